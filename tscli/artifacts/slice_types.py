"""What a schema cannot say of a workload's slice type: that its parts agree."""

from collections.abc import Iterator

from tscli import limits
from tscli.faults import Exit, Fault
from tscli.model.types import Record

EDGE_PROBABILITY = 0.5

_OF_GRAPHS = ("functions", "edge_probability", "demand", "apart")


def slice_type_faults(kind: Record, name: str) -> Iterator[Fault]:
    """The faults in a slice type that fits its schema. `name` is what the messages call it."""
    ranges = {"bandwidth": kind["bandwidth"]}
    ranges |= {f"demand for {resource}": ends for resource, ends in kind.get("demand", {}).items()}
    for field, (low, high) in ranges.items():
        if kind.get("whole") and (low % 1 or high % 1):
            cause = f"the {field} of {name} runs from {low} to {high}, and is to be whole"
            yield Fault(cause, "give whole numbers, or leave out `whole`")
    ranges |= {field: kind[field] for field in ("max_delay", "functions") if field in kind}
    for field, (low, high) in ranges.items():
        if low > high:
            cause = f"the {field} of {name} runs from {low} down to {high}"
            yield Fault(cause, "give the lowest value first")
    if "graph" in kind:
        yield from _graph_faults(kind, name)
    elif given := [field for field in _OF_GRAPHS if field in kind]:
        yield Fault(f"{name} has `{given[0]}` and no `graph`", "add it: random, star or tree")


def _graph_faults(kind: Record, name: str) -> Iterator[Fault]:
    if "functions" not in kind:
        yield Fault(f"{name} is a graph of no size", "give `functions`, such as [2, 10]")
        return
    low, high = kind["functions"]
    edges = kind.get("edge_probability", EDGE_PROBABILITY) * high * (high - 1) / 2
    if low < 1 or low % 1 or high % 1:
        yield Fault(
            f"{name} cannot have {low:g} to {high:g} functions", "give whole numbers from 1"
        )
    elif high > limits.FUNCTIONS:
        cause = f"{name} has up to {high:g} functions, past the limit of {limits.FUNCTIONS}"
        yield Fault(cause, "give fewer", Exit.LIMIT)
    elif kind["graph"] != "random":
        if "edge_probability" in kind:
            yield Fault(f"{name} is a {kind['graph']}, and has an edge probability", "leave it out")
    elif edges > limits.SERVICES:
        cause = (
            f"{name} has about {edges:,.0f} edges at {high:g} functions, "
            f"past the limit of {limits.SERVICES:,} services"
        )
        yield Fault(cause, "give fewer functions, or a lower edge probability", Exit.LIMIT)
