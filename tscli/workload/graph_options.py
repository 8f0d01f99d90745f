"""The settings that describe one slice type of graphs."""

from dataclasses import dataclass
from typing import Literal

from tscli.artifacts.slice_types import slice_type_faults
from tscli.artifacts.tables import measures
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.options import Options, is_whole, option, refuse, span


@dataclass(frozen=True, kw_only=True)
class Graphs(Options):
    """Slices that are graphs. The defaults are those of Virne's benchmark."""

    graph: Literal["random", "star", "tree"] | None = option(
        None,
        "Make every slice a connected graph of this shape, in place of the slice types.",
        heading="Graph slices",
    )
    functions: str | None = option(None, "Functions in a graph. Default: 2:10.", metavar="LOW:HIGH")
    edge_probability: float | None = option(
        None,
        "Chance that two functions of a random graph are joined. Default: 0.5.",
        above=0,
        most=1,
    )
    function_demand: str | None = option(
        None,
        "What a function takes: a range of cpu, or a list such as cpu=1:4,ram=2:8. Default: 0:20.",
        metavar="LOW:HIGH",
    )
    edge_bandwidth: str | None = option(
        None,
        "Bandwidth of an edge. Default: 1:50. Bandwidths and demands are whole numbers unless one "
        "of their ranges has a decimal point.",
        metavar="LOW:HIGH",
        measure=measures.BANDWIDTHS,
    )
    edge_delay: str | None = option(
        None,
        "Delay bound of an edge in ms. Default: none.",
        metavar="LOW:HIGH",
        measure=measures.DELAYS,
    )
    graph_trust: str | None = option(
        None, "Trust relation of the graphs. Default: all trust each other.", metavar="NAME"
    )
    apart: Literal["all", "none"] | None = option(
        None, "Which functions of a graph must run on different nodes. Default: all."
    )

    def graph_type(self) -> Record | None:
        """The slice type that these settings describe, if they describe one."""
        if not self.graph:
            if given := [name for name in Graphs.names() if getattr(self, name) is not None]:
                raise refuse(given[0], "needs --graph", "give it as random, star or tree")
            return None
        bandwidth = "1:50" if self.edge_bandwidth is None else self.edge_bandwidth
        demand = _by_resource("0:20" if self.function_demand is None else self.function_demand)
        kind: Record = {
            "id": self.graph,
            "graph": self.graph,
            "functions": _ends("functions", "2:10" if self.functions is None else self.functions),
            "demand": {name: _ends("function_demand", text) for name, text in demand.items()},
            "bandwidth": _ends("edge_bandwidth", bandwidth),
            "whole": all(map(is_whole, [bandwidth, *demand.values()])),
            "apart": self.apart != "none",
        }
        if not kind["bandwidth"][0]:
            raise refuse("edge_bandwidth", f"cannot be {bandwidth!r}", "start it above 0")
        if self.edge_probability is not None:
            kind["edge_probability"] = self.edge_probability
        if self.edge_delay is not None:
            kind["max_delay"] = _ends("edge_delay", self.edge_delay)
        if self.graph_trust is not None:
            kind["trust"] = self.graph_trust
        for fault in slice_type_faults(kind, "--graph"):
            code = Exit.USAGE if fault.code is Exit.VALUE else fault.code
            raise Fault(fault.cause, fault.remedy, code)
        return kind


def _ends(name: str, text: str) -> list[float]:
    return [int(end) if end.is_integer() else end for end in span(name, text)]


def _by_resource(text: str) -> dict[str, str]:
    if "=" not in text:
        return {"cpu": text}
    parts = [part.partition("=") for part in text.split(",")]
    ranges = {name.strip(): ends.strip() for name, _, ends in parts}
    if len(ranges) < len(parts) or not all([*ranges, *ranges.values()]):
        remedy = "name each resource type once, as in cpu=1:4,ram=2:8"
        raise refuse("function_demand", f"cannot be {text!r}", remedy)
    return ranges
