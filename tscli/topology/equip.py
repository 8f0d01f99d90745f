"""`topo equip`: the network of a stream as a sketch, composed."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from tscli.artifacts.tables.names import counted, listed
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.topology import hosting, risks
from tscli.topology.composer import compose
from tscli.topology.scenario import OF_LEVELS, OF_TRAFFIC, Equipment
from tscli.topology.sketch import Sketch
from tscli.topology.traffic import read_traffic
from tscli.workload.demand_options import RequestsImport


def equip(network: list[Record], events: Sequence[Record], settings: Equipment) -> list[Record]:
    """A stream's network records with what they lack, sized for the requests among its events."""
    sketch = _Network(network, events, settings)
    return compose(sketch) + sketch.of_type["coalitions"]


def weighted_endpoints(sketch: Sketch, source: Path) -> Record:
    """The fields of a workload whose pairs of endpoints follow a demand matrix."""
    sketch.overrule("--traffic chooses them", "endpoints")
    reading = RequestsImport(**{name: getattr(sketch.scenario, name) for name in OF_TRAFFIC})
    weights: dict[str, dict[str, float]] = {}
    for flow in read_traffic(source, sketch.nodes, reading):
        weights.setdefault(flow.source, {})[flow.target] = flow.amount
    pairs = [(source, target) for source, row in weights.items() for target in row]
    one_way = not any(source in weights.get(target, ()) for source, target in pairs)
    remark = ", each one way only; --both-ways adds the way back" if one_way else ""
    sketch.tell(f"endpoints follow the demands of {counted(len(pairs), 'pair')} of nodes{remark}")
    targets = dict.fromkeys(target for _, target in pairs)
    return {"sources": list(weights), "targets": list(targets), "weights": weights}


def _names_parts(event: Record) -> bool:
    is_routed = any("candidates" in service for service in event.get("services", ()))
    return is_routed or bool(event.keys() & {"links", "operators", "distrust"})


class _Network(Sketch):
    def __init__(self, records: list[Record], events: Sequence[Record], settings: Equipment):
        self.of_type: dict[str, list[Record]] = defaultdict(list)
        for record in records:
            self.of_type[record["type"]].append(record)
        operators, nodes, links = (self.of_type[kind] for kind in ("operator", "node", "link"))
        requests = [event for event in events if event["type"] == "request"]
        super().__init__(settings, "topo equip", operators, nodes, links, requests=requests)
        self._traffic, self._split = settings.traffic, bool(settings.split)
        if not links:
            cause = "the stream has no links to equip"
            raise Fault(cause, "pipe a network in from `tscli topo import`", Exit.EMPTY)
        if decided := [request["id"] for request in requests if "decision" in request]:
            cause = f"request {decided[0]!r} has a decision, which new capacities might not fit"
            raise Fault(cause, "equip the network before `embed` or `simulate`")
        if self.of_type["terms"]:
            self.tell("left out the terms; give --overbook or --share-backups where you decide")
        if not settings.split:
            self.overrule("there is no --split", *OF_LEVELS)
        if (settings.split or settings.undirected) and any(map(_names_parts, events)):
            cause = "the stream's events name links or operators, which would be renamed"
            raise Fault(cause, "give --split and --undirected before adding them")
        if self.of_type["trust"] or self.of_type["coalitions"]:
            self.gives("its trust relations", "split")

    def gives(self, what: str, *settings: str) -> None:
        self.overrule(f"the stream gives {what}", *settings)

    def own_vnfs(self) -> list[Record] | None:
        """The stream's. Those that are only a name are given the settings' demands."""
        if not (vnfs := self.of_type["vnf"]):
            return None
        if bare := [vnf for vnf in vnfs if not hosting.needs(vnf)]:
            names = [vnf["id"] for vnf in bare]
            for vnf, made in zip(bare, hosting.defined(names, self.scenario), strict=True):
                vnf |= made | {"delay": vnf.get("delay", made["delay"])}
            self.tell(f"no demand given for {listed(names)}, so took --demand and --fixed-demand")
        else:
            self.gives("its VNFs", *hosting.DEMANDS)
        return vnfs

    def own_peerings(self) -> list[Record]:
        return []

    def own_risks(self) -> None:
        self.risks = self.of_type["risk"]
        risks.mark(self.risks, [*self.links, *self.nodes])

    def own_trust(self) -> tuple[list[Record], bool]:
        return self.of_type["trust"], self._split

    def own_workload(self, relations: list[Record]) -> Record:
        own = next(iter(self.of_type["workload"]), {})
        if self._traffic is not None:
            return own | weighted_endpoints(self, Path(self._traffic))
        return own
