"""The folder that a sweep fills: one file per run, and the list of the current study's runs."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import orjson

from tscli.artifacts import drafts, writer
from tscli.artifacts.stream import FORMAT
from tscli.faults import Exit, Fault, notice


class Folder:
    """Runs of earlier studies stay, in case a study is changed back, but are not listed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.index = path / "index.json"
        self._runs = path / "runs"

    def file(self, run: str) -> Path:
        return self._runs / f"{run}.jsonl"

    @contextmanager
    def filling(self, runs: Iterable[str]) -> Iterator[None]:
        """Keep other sweeps out, make `runs` the current study, and clear away old drafts."""
        if self.index.exists():
            self.listed()  # Somebody else's index.json must not be overwritten.
        with ExitStack() as held:
            try:
                self._runs.mkdir(parents=True, exist_ok=True)
                self._lock(held.enter_context((self.path / ".lock").open("ab")))
                for draft in (*drafts.of(self.index), *drafts.of(self.file("*"))):
                    draft.unlink(missing_ok=True)
            except OSError as error:
                cause = f"cannot write: {error.strerror}"
                remedy = "give a folder that you can write to"
                raise Fault(cause, remedy, Exit.FILE, str(self.path)) from None
            with writer.output(self.index) as file:
                file.write(writer.line({"format": FORMAT, "runs": list(runs)}))
            yield

    def _lock(self, file: BinaryIO) -> None:
        """The system lifts the lock when the process ends, however it does."""
        try:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            cause = "another sweep is writing here"
            remedy = "wait for it to end, or give another folder"
            raise Fault(cause, remedy, Exit.FILE, str(self.path)) from None
        except (ImportError, OSError):
            notice(f"{self.path} cannot be locked, so start no second sweep on it")

    def listed(self) -> list[str]:
        """The runs of the current study, whether finished or not."""
        try:
            runs = orjson.loads(self.index.read_bytes())["runs"]
            if isinstance(runs, list) and all(run.isalnum() for run in runs):
                return runs
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            pass
        remedy = "move it away and run `tscli sweep` again"
        raise Fault("not a sweep's list of runs", remedy, Exit.SYNTAX, str(self.index))

    def holds(self, run: str) -> bool:
        """Whether a run is saved, whole and successful."""
        try:
            record = orjson.loads(self.file(run).read_bytes())
            return record["id"] == run and "error" not in record
        except (OSError, ValueError, LookupError, TypeError):
            return False

    def save(self, run: str, line: bytes) -> None:
        with writer.output(self.file(run)) as file:
            file.write(line)
