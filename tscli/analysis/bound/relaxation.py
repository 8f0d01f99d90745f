"""Column generation, with a Lagrangian bound from each round of pricing.

Charge each resource at each moment a multiplier of at least 0. Any policy stays within capacity,
so the requests that it admits pay no more than the sum of the multipliers. Hence

    admitted <= sum of the multipliers + sum over requests of max(0, 1 - its cheapest embedding)

for any multipliers at all. The restricted LP only proposes them, and need not be solved well.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tscli.analysis.bound.master import Master
from tscli.analysis.bound.pricing import SURCHARGE, Column, Pricer
from tscli.analysis.bound.timeline import Claim
from tscli.model.deadline import Deadline, Undecided

MARGIN = 1e-9
"""Relative allowance for rounding in the sums, far above what doubles lose."""


class Bracket(NamedTuple):
    """No policy admits more than `most` requests, and the relaxation admits `reached` or more."""

    most: int
    reached: float


def brackets(
    claims: Sequence[Claim], master: Master, pricer: Pricer, deadline: Deadline
) -> Iterator[Bracket]:
    """The best bracket so far, after each round. It ends only at the deadline."""
    most, reached, late = len(claims), 0.0, False
    while not late:
        gains, columns = _price(claims, master, pricer, deadline)
        late = len(gains) < len(claims)
        # A request that there was no time to price is taken to cost nothing.
        most = min(most, most_admitted(master, gains + [1.0] * (len(claims) - len(gains))))
        if not late:
            master.add(columns)
            reached = max(reached, master.improve())
        yield Bracket(most, reached)


def most_admitted(master: Master, gains: Sequence[float]) -> int:
    """The Lagrangian bound, given the most that each request gains at the master's multipliers."""
    return math.floor(math.fsum([*master.multipliers.tolist(), *gains]) + MARGIN * len(gains))


def _price(
    claims: Sequence[Claim], master: Master, pricer: Pricer, deadline: Deadline
) -> tuple[list[float], dict[int, Column]]:
    """The most that each request gains at the multipliers, and the columns better than known."""
    gains: list[float] = []
    columns = {}
    every_rents = master.rents(master.lifetimes.first, master.lifetimes.stop)
    for number, (claim, rents) in enumerate(zip(claims, every_rents, strict=True)):
        known = master.cheapest.item(number)
        try:
            deadline.left()
        except Undecided:
            break
        if known < SURCHARGE:
            gains.append(1.0)  # It has a free embedding, and none can be cheaper.
            continue
        least, column = pricer.quote(claim, rents, deadline)
        gains.append(max(1.0 - least, 0.0))
        if column and (rents[column.resources] * column.shares).sum() < known - SURCHARGE:
            columns[number] = column
    return gains, columns
