"""The settings of drawn traffic."""

import re
from dataclasses import dataclass
from typing import Literal, get_args

from tscli import limits
from tscli.artifacts.tables import measures
from tscli.model.types import Record
from tscli.options import Options, option, refuse, span
from tscli.workload.graph_options import Graphs

HORIZON = 200.0
RATE = 4.0
SLICE_TYPES = "A=1:3/10:30/1,B=2:5/10:20/2,C=3:5/1:5/3"
"""The paper's, each as NAME=BANDWIDTH/DELAY/LEVEL."""

Protection = Literal["none", "link", "node", "operator"]


def slice_type_records(text: str) -> list[Record]:
    """Slice types as a workload lists them."""
    kinds: dict[str, Record] = {}
    for part in text.split(","):
        head, *promises = re.split(r"/(?=(?:protect|activity)=)", part.strip())
        found = re.fullmatch(r"([^=\s]+)=([^/]+)/([^/]+)(?:/([123])|/([^/\d][^/]*))?", head)
        if not found or found[1] in kinds or span("slice_types", found[2])[0] == 0:
            remedy = "give each a new name, a bandwidth above 0 and a level, as in A=1:3/10:30/1"
            raise refuse("slice_types", f"cannot hold {part!r}", remedy)
        name, bandwidth, delay, level, relation = found.groups()
        kinds[name] = kind = {"id": name, "bandwidth": list(span("slice_types", bandwidth))}
        if delay != "none":
            kind["max_delay"] = list(span("slice_types", delay))
        if level or relation:
            kind["trust"] = relation or f"level{level}"
        for promise in promises:
            kind |= _promise(promise)
    return list(kinds.values())


def _promise(text: str) -> Record:
    name, _, value = text.partition("=")
    if name == "protect" and value in get_args(Protection):
        return {} if value == "none" else {name: value}
    if name == "activity" and re.fullmatch(r"\d*\.?\d+", value) and 0 < float(value) <= 1:
        return {name: float(value)}
    remedy = "end a slice type with the likes of /protect=link/activity=0.4"
    raise refuse("slice_types", f"cannot hold {text!r}", remedy)


def check_activity(share: float | None) -> None:
    if share is not None and share > 1:
        raise refuse(
            "activity", f"cannot be {share:g}", "give a share up to 1, such as 0.4 for 40%"
        )


@dataclass(frozen=True, kw_only=True)
class Traffic(Graphs):
    """How to draw requests from a workload."""

    seed: int = option(0, "Seed of the traffic.", least=0, most=2**63 - 1, heading="Traffic")
    count: int | None = option(None, "Stop after this many requests.", least=1)
    rate: float | None = option(
        None,
        "Arrivals per time slot. Default: the workload's.",
        least=1e-9,
        most=1e6,
        measure=measures.FREQUENCY,
        inherits=True,
    )
    horizon: float | None = option(
        None,
        "Stop after this many time slots. Default: 200, unless --count.",
        above=0,
        most=1e15,
        measure=measures.LENGTH,
    )
    holding: float | None = option(
        None,
        "Mean holding time. Default: the workload's, else 10.",
        above=0,
        most=1e12,
        measure=measures.LENGTH,
        inherits=True,
    )
    arrivals: Literal["slotted", "continuous", "poisson-gaps"] = option(
        "slotted",
        "Whole time slots, each with one slice type; continuous time; or, as in Virne, gaps that "
        "are Poisson-distributed whole numbers.",
    )
    services: str = option(
        "1", "Services per slice, which then share VNFs: a number or a range.", metavar="LOW:HIGH"
    )
    placement: Literal["shared", "per-service"] = option(
        "shared", "One host per VNF for the whole slice, or one per occurrence."
    )
    protect: Protection | None = option(  # noqa: RUF009
        None, "Give every slice a backup at this level. Default: as its slice type says."
    )
    activity: float | None = option(
        None,
        "The share of its bandwidth that every slice uses on average, for --overbook. "
        "Default: as its slice type says, else 1.",
        above=0,
        metavar="SHARE",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        low, high = span("services", self.services)
        if not (1 <= low <= high <= limits.SERVICES and low.is_integer() and high.is_integer()):
            remedy = f"give whole numbers from 1 to {limits.SERVICES}"
            raise refuse("services", f"cannot be {self.services!r}", remedy)
        if self.graph_type() and high > 1:
            raise refuse("services", "conflicts with --graph", "a graph has one for each edge")
        check_activity(self.activity)
        if self.horizon is None and self.count is None:
            object.__setattr__(self, "horizon", HORIZON)


@dataclass(frozen=True, kw_only=True)
class Sample(Options):
    """The few requests that a stage draws when it is given a workload and none."""

    seed: int = option(
        0, "Seed of the sample drawn if there are no requests.", least=0, most=2**63 - 1
    )
