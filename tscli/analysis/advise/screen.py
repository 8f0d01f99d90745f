"""What each change would have done to single requests, in the states that they met.

This ignores how one decision alters the next, so it only chooses what to simulate. It overstates
what an addition admits, and understates a leaver's gain. Whatever the method, it solves chains
exactly and graphs by the beam, and it takes backups as dedicated.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tscli.analysis.advise.income import gain, income
from tscli.analysis.advise.proposals import Proposal
from tscli.embed import beam
from tscli.embed.exact import Exact
from tscli.embed.pairs import Pairing
from tscli.embed.policy import Policy
from tscli.model.deadline import Deadline, Undecided
from tscli.model.draws import Draws
from tscli.model.ledger import Ledger
from tscli.model.request import Embedding, Request
from tscli.model.state import State, total_load
from tscli.model.trust import Trust, members
from tscli.model.types import Floats
from tscli.simulation.arrivals import Arrival

Case = tuple[Request, State]
Copies = tuple[Embedding, ...]
"""A slice's embedding and any backup. There are none if it does not fit."""

PAIR_BRANCHES = 40


class Scores(NamedTuple):
    """One row for each change."""

    admitted: Floats
    """The share of all requests that it would have admitted; negative if it shuts them out."""
    gains: Floats
    """For a removal: the change in income of each of its one or two `operators`."""


class _Reservoir:
    """A uniform sample of the requests so far, of bounded size."""

    def __init__(self, size: int, draws: Draws) -> None:
        self._size, self._draws, self._seen = size, draws, 0
        self.cases: dict[int, Case] = {}

    def slot(self) -> int | None:
        """Where the next request goes, if it is kept."""
        self._seen += 1
        slot = self._seen - 1 if self._seen <= self._size else int(self._draws.unit() * self._seen)
        return slot if slot < self._size else None

    @property
    def weight(self) -> float:
        """The requests that each case stands for."""
        return self._seen / len(self.cases)


class Screen:
    """Watches a run, and then solves a sample of its requests again under each change.

    Additions are scored on the rejected requests, and removals on the accepted ones.
    """

    def __init__(self, changes: Sequence[Proposal], policy: Policy, size: int, seed: int) -> None:
        self._changes, self._exact, self._time_limit = changes, Exact(policy), policy.time_limit
        self._by_side: dict[tuple[str | None, bool], dict[int, list[int]]] = {}
        for number, change in enumerate(changes):
            sides = self._by_side.setdefault((change.relation, change.adds), {})
            sides.setdefault(change.side, []).append(number)
        draws = Draws("screen", seed)
        self._rejected, self._accepted = _Reservoir(size, draws), _Reservoir(size, draws)

    def watch(self, arrival: Arrival, ledger: Ledger) -> None:
        """Note a request, given the ledger just after its decision."""
        request, held = arrival.request, arrival.slice
        sample = self._accepted if held else self._rejected
        if (request.relation, not held) in self._by_side and (slot := sample.slot()) is not None:
            if held and (held.backup or ledger.overbooking):
                (ledger := ledger.copy()).free(held)
                held = None
            state = ledger.state_for(request)
            before = state.after({r: -amount for r, amount in held.load.items()} if held else {})
            sample.cases[slot] = request, before._replace(price=state.price.copy())

    def scores(self, requests: int) -> Scores:
        admitted, gains = np.zeros(len(self._changes)), np.zeros((len(self._changes), 2))
        for case in self._rejected.cases.values():
            with suppress(Undecided):
                admitted[self._admitting(case)] += self._rejected.weight
        for case in self._accepted.cases.values():
            with suppress(Undecided):
                for number, lost, gained in self._displacing(case):
                    admitted[number] -= lost * self._accepted.weight
                    gains[number, : len(gained)] += np.multiply(gained, self._accepted.weight)
        return Scores(admitted / requests, gains)

    def _admitting(self, case: Case) -> list[int]:
        """The additions under which a request fits, if it fits under none but for them."""
        request, state = case
        if not self._solve(case, state.network.full_trust) or self._solve(case, request.trust):
            return []
        return [
            number
            for side, numbers in self._by_side[request.relation, True].items()
            for copies, settled in self._optima(case, side, numbers, banned=0)
            if copies
            for number in settled
        ]

    def _displacing(self, case: Case) -> Iterator[tuple[int, bool, list[float]]]:
        """Each removal that touches a slice, whether it is lost, and what the leavers gain."""
        request, state = case
        network = state.network

        def earned(copies: Copies) -> Floats:
            return income(total_load([(request, each) for each in copies], network), network)

        if not (optimum := self._solve(case, request.trust)):
            return
        before, touched = earned(optimum), _operators(case, optimum)
        for side, numbers in self._by_side[request.relation, False].items():
            if not any(group & side and group & ~side for group in touched):
                continue
            banned = ~request.trust.trusted[next(members(side))]
            for copies, settled in self._optima(case, side, numbers, banned, optimum):
                after = earned(copies)
                for number in settled:
                    leavers = self._changes[number].operators
                    yield number, not copies, [gain(after[o], before[o]) for o in leavers]

    def _optima(
        self, case: Case, side: int, numbers: list[int], banned: int, known: Copies = ()
    ) -> Iterator[tuple[Copies, list[int]]]:
        """The optimum under each of the changes to one side's trust, in few solves.

        `side` trusts all but `banned`, which is at least whom it trusts after any of the changes.
        So the optimum here is also that of each change that allows it. The others are solved
        again, each with one more operator banned that it rules out and this optimum used.
        """
        trust = case[0].trust
        copies = known or self._solve(case, _with_side(trust, side, banned))
        partners = 0
        for group in _operators(case, copies):
            partners |= group & ~side if group & side else 0
        trusted = trust.trusted[next(members(side))]
        by_breach: dict[int, list[int]] = {}
        for number in numbers:
            change = self._changes[number]
            allowed = trusted | change.other if change.adds else trusted & ~change.other
            breach = partners & ~allowed
            by_breach.setdefault(breach & -breach, []).append(number)
        yield copies, by_breach.pop(0, [])
        for breach, rest in by_breach.items():
            yield from self._optima(case, side, rest, banned | breach)

    def _solve(self, case: Case, trust: Trust) -> Copies:
        request, state = case
        # A proof about a graph can take a thousand times as long as the beam's answer.
        solve = beam.search if request.functions else self._exact.solve
        request, deadline = request._replace(trust=trust), Deadline(self._time_limit)
        if not request.protect:
            return (found,) if (found := solve(request, state, deadline).embedding) else ()
        pairing = Pairing(request, state, lambda *given: solve(*given)._replace(proven=True))
        working, backup, proven, _ = pairing.cheapest(deadline, PAIR_BRANCHES)
        if not working and not proven:
            raise Undecided
        return (working, backup) if working else ()


def _with_side(trust: Trust, side: int, banned: int) -> Trust:
    """The relation in which the operators of `side` trust all but those of `banned`."""
    allowed = (1 << len(trust.trusted)) - 1 & ~banned | side
    return Trust(
        tuple(
            allowed if side >> a & 1 else trusted | side if allowed >> a & 1 else trusted & ~side
            for a, trusted in enumerate(trust.trusted)
        )
    )


def _operators(case: Case, copies: Copies) -> list[int]:
    """For each group of joined services in each copy, the set of operators that it touches."""
    request, network = case[0], case[1].network
    touched = (request.touched(g, each, network) for each in copies for g in request.groups())
    return [network.operators_of(nodes) for nodes in touched]
