"""What is said of an order: each kind of remark once, with the things that it concerns."""

from collections import defaultdict

from tscli.artifacts.tables.names import listed
from tscli.artifacts.tables.table import tell


class Remarks:
    def __init__(self) -> None:
        self._guesses: dict[str, dict[str, None]] = defaultdict(dict)
        self.unkept: dict[str, None] = {}
        """The objectives that no decision will keep."""
        self.unused: dict[str, None] = {}
        """The other members that were not understood."""

    def add(self, guess: str, subject: str) -> None:
        self._guesses[guess][subject] = None

    def say(self, file: str) -> None:
        for guess, subjects in self._guesses.items():
            tell(file, f"{guess}: {listed(subjects, 4)}")
        if names := listed(self.unkept, len(self.unkept)):
            tell(file, f"cannot keep these objectives, which stay under meta: {names}")
        if names := listed(self.unused, len(self.unused)):
            tell(file, f"kept under meta, and not used: {names}")
