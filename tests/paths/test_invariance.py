"""What must change neither a search's answers nor its work."""

from collections import Counter
from functools import cache, partial

import pytest

from tests.paths import stored
from tests.paths.crowded import contended, crowded
from tests.paths.small import allow_nothing

SEARCHES = {
    "joint": partial(stored.chains, patience=1),
    "joint, by branching": partial(stored.chains, patience=1, **stored.STARVED),
    "conflicts": partial(stored.chains, patience=40),
    "chains as graphs": partial(stored.graphs, width=2, steps=200),
    "graphs": partial(stored.graphs, width=2, steps=200),
}


def rewritten(value, factors, key=None):
    """Records with whole delays, and then with some fields multiplied."""
    if isinstance(value, list):
        return [rewritten(item, factors) for item in value]
    if isinstance(value, dict):
        return {k: rewritten(v, factors, key if key in factors else k) for k, v in value.items()}
    if key in ("delay", "max_delay"):
        return round(4 * value) * factors.get("delay", 1)
    return value * factors[key] if key in factors else value


@cache
def outcome(search, idle=0, price=1, allowance=False, **factors):
    def edit(records):
        others = [{"type": "operator", "id": f"idle{n}"} for n in range(idle)]
        return others * ("type" in records[0]) + rewritten(records, factors)

    def cases():
        if search == "graphs":
            drawn = [contended(seed, 8, 5, edit=edit) for seed in range(30)]
        else:
            several = (
                crowded(seed, undirected=seed % 8 > 4, edit=edit) for seed in range(1, 45, 4)
            )
            drawn = [(request, state) for requests, state in several for request in requests]
        return [
            (request, state._replace(price=price * (state.price + 1))) for request, state in drawn
        ]

    with pytest.MonkeyPatch.context() as patch:
        if not allowance:
            allow_nothing(patch)
        answers = [*SEARCHES[search](cases, patch, work := Counter())]
    del work["comparisons"]  # Amounts are hashed, so chance decides which labels meet.
    return answers, work


@pytest.mark.parametrize("search", SEARCHES)
def test_operators_who_own_nothing_change_nothing(search):
    """With 62 of them first, the others lie on both sides of the end of a word."""
    assert outcome(search, idle=62) == outcome(search)


@pytest.mark.parametrize("search", SEARCHES)
def test_units_change_nothing(search):
    """Powers of two round alike."""
    amounts = dict.fromkeys(["capacity", "bandwidth", "fixed_demand", "functions"], 2**-8)
    assert outcome(search, price=2**-8, delay=2**-8, **amounts) == outcome(search)


@pytest.mark.parametrize("search", [name for name in SEARCHES if "branching" not in name])
def test_what_just_fits_needs_no_allowance(search):
    """Only ties may fall another way, after steps on the multipliers."""
    assert outcome(search, allowance=True)[0] == outcome(search)[0]
