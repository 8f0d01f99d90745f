"""Requests from virtual networks: a file is a slice, a node a function and an edge a service."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tscli import limits
from tscli.artifacts.source import name_of
from tscli.artifacts.tables import promises, times
from tscli.artifacts.tables.headings import (
    META,
    Overrides,
    Units,
    heading,
    states_unit,
    units_in,
    units_in_prose,
)
from tscli.artifacts.tables.names import Known, fold, listed, member, spellings, stem
from tscli.artifacts.tables.quantities import quantity
from tscli.artifacts.tables.table import located, tell
from tscli.artifacts.text import read_text
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.topology.formats import detect
from tscli.topology.formats.attributes import RESOURCES, names_in
from tscli.topology.formats.graph import Attributes, Graph, check_size, identifier
from tscli.topology.matrix_folder import listing
from tscli.workload.demand_options import RequestsImport
from tscli.workload.demand_table import CLOCK, COLUMNS
from tscli.workload.demands import Demand, chain_of, define_vnfs, requests_of

FORMATS = ("gml", "graphml", "json")


def _columns(*fields: str) -> dict[str, str]:
    return {name: field for name, field in COLUMNS.items() if field in fields}


_FIELDS = {
    "graph": _columns("id", "slice_type", "trust", "distrust", "protect", "activity", *CLOCK),
    "node": spellings(label="name", hosts="host") | {kind: f"demand.{kind}" for kind in RESOURCES},
    "edge": _columns("service", "bandwidth", "max_delay", "chain") | {"ltc": "max_delay"},
}
_GROUPS = ("demand",)
_GENERATION = ("topology", "output", "node_attrs_setting", "link_attrs_setting")
_STRUCTURE = ("directed", "multigraph", "graph", "key", "desc")
"""With `_GENERATION`, in which Virne says how it drew the file, attributes that hold no data."""


def files_in(folder: Path) -> list[Path]:
    """Any graphs in a folder or, as Virne saves a run, in its folder `v_nets`."""
    folder = folder / "v_nets" if (folder / "v_nets").is_dir() else folder
    paths = sorted(listing(folder))
    files = [path for path in paths if set(path.name.lower().split(".")[1:]) & set(FORMATS)]
    if files and (others := sorted(path.name for path in set(paths) - set(files))):
        tell(str(folder), f"skipped {listed(others)}")
    return files


class VirtualNetworks:
    """Gathers graphs, and says once for all of them what was assumed or not used."""

    def __init__(self, network: list[Record], nodes: Known, settings: RequestsImport) -> None:
        self._network, self._nodes, self._settings = network, nodes, settings
        self._known = {kind: Known.among(kind, network) for kind in ("operator", "trust")}
        self._held = {k for r in network if r["type"] == "node" for k in r.get("capacity", ())}
        resources = {fold(kind): f"demand.{kind}" for kind in sorted(self._held)}
        self._fields = _FIELDS | {"node": _FIELDS["node"] | resources}
        every = {name: field for own in self._fields.values() for name, field in own.items()}
        self._overrides = Overrides(settings, every, _GROUPS)
        self._slices: dict[str, tuple[str, Record]] = {}
        self._demands: list[Demand] = []
        self._clock: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._seen: set[str] = set()
        self._unused: dict[str, dict[str, None]] = defaultdict(dict)
        self._empty: dict[str, None] = {}
        self._has_undirected_edges = False

    def read(self, path: Path, text: str | None = None) -> None:
        """Add the graph in a file, whose `text` the caller may have read."""
        name, text = name_of(path), text or read_text(path, self._settings.encoding)
        if (format := detect.marked_format(text, name)) not in FORMATS:
            cause = "this is not GML, GraphML or node-link JSON"
            raise Fault(cause, "move it out of the folder", Exit.SYNTAX, name)
        graph = detect.READERS[format](text, name)
        if not graph.nodes:
            raise Fault("it holds no nodes", "check that it is the right file", Exit.EMPTY, name)
        check_size(len(graph.nodes), limits.FUNCTIONS, "functions", name)
        edge = self._fields["edge"]
        notes = f"{detect.comments(text)}\n{graph.about.get('desc', '')}"
        units = units_in_prose(notes, COLUMNS) | units_in(graph.about, edge | _FIELDS["graph"])
        with located(name):
            fields = self._take("graph", graph, graph.about, units)
            CLOCK.set_length(fields)
        if (id := fields.pop("id", stem(path))) in self._slices:
            cause = f"its id {id!r} is also that of {self._slices[id][0]}"
            raise Fault(cause, "give each its own, or give --ignore id", Exit.REFERENCE, name)
        names, fields["functions"] = self._functions(graph)
        if self._settings.apart != "none" and len(names) > 1:
            fields["apart"] = [list(names.values())]
        self._slices[id] = name, fields
        self._demands += self._services(graph, id, names, units)

    def requests(self, name: str) -> list[tuple[str, Record]]:
        """The requests in order of arrival, each with its place."""
        settings, slices = self._settings, self._slices
        self._overrides.check_used(self._seen, name)
        with located(name):
            CLOCK.check(((*key, cells) for key, cells in self._clock.items()), name)
        for kind, unused in self._unused.items():
            tell(name, f"kept under each {kind}'s meta, and not used: {listed(unused, 20)}")
        if self._empty:
            tell(name, f"left out where it has no value: {listed(self._empty, 20)}")
        if not settings.apart:
            tell(name, "the functions of a slice must run on different nodes; see --apart")
        functions = [each for _, fields in slices.values() for each in fields["functions"].values()]
        taken = {kind for each in functions for kind, n in each.get("demand", {}).items() if n}
        if not taken:
            tell(name, "no function takes any resource; see --map NAME=cpu")
        if lacking := sorted(taken - self._held):
            tell(name, f"no node has {listed(lacking)}; see `topo equip`, or --ignore")
        is_directed = any(r["type"] == "link" and not r.get("undirected") for r in self._network)
        if self._has_undirected_edges and is_directed and not settings.both_ways:
            tell(name, "on directed links an edge has traffic one way only; see --both-ways")
        chains = [vnf for demand in self._demands for vnf in demand.values.get("chain", ())]
        define_vnfs([*chains, settings.chain or ""], self._network, name)
        vnfs = Known.among("vnf", self._network)
        for demand in self._demands:
            if "chain" in demand.values:
                with located(demand.place):
                    demand.values["chain"] = chain_of(",".join(demand.values["chain"]), vnfs)
        return requests_of(self._demands, self._network, settings, name, slices)

    def _functions(self, graph: Graph) -> tuple[dict[str, str], Record]:
        """The name of each node's function, and the functions."""
        functions = {}
        for id, (attributes, place) in graph.nodes.items():
            with located(place):
                functions[id] = self._take("node", graph, attributes, {})
        # networkx numbers the nodes of a GML file, and keeps their names as labels.
        names = {id: function.pop("label", id) for id, function in functions.items()}
        if len(set(names.values())) < len(names):
            names = {id: id for id in names}
        return names, {names[id]: function for id, function in functions.items()}

    def _services(self, graph: Graph, id: str, names: Record, units: Units) -> Iterator[Demand]:
        nodes = Known("node", names)
        for source, target, directed, attributes, place in graph.edges:
            self._has_undirected_edges |= not directed
            with located(place):
                ends = [{"function": names[nodes.one(end)]} for end in (source, target)]
                attributes.pop("id", None)  # In a multigraph it only tells parallel edges apart.
                values = self._take("edge", graph, attributes, units)
                if "bandwidth" not in values:
                    remedy = "call it bw or bandwidth, or give --map NAME=bandwidth"
                    raise Fault("this edge of a virtual network has no bandwidth", remedy)
            meta = values.pop(META, {})
            yield Demand(place, values | {"id": id, "source": ends[0], "target": ends[1]}, {}, meta)

    def _take(self, kind: str, graph: Graph, attributes: Attributes, units: Units) -> Record:
        """The fields of the graph, a node or an edge. Whatever has none goes under `meta`."""
        groups = _GROUPS if kind == "node" else ()
        fields = self._overrides.over(self._fields[kind] | _declared(graph, kind), groups)
        units = units | units_in(attributes, fields)
        values: Record = {}
        given: dict[str, str] = {}
        for name, value in _flattened(attributes):
            self._seen.add(name)
            if value in (None, ""):
                self._empty[name] = None
                continue
            known = heading(name, fields)
            field = known.field if known else name if groups and member("demand", name) else META
            if field == META:
                if not states_unit(name):
                    values.setdefault(META, {})[name] = value
                    self._unused[kind][name] = None
                continue
            if given.setdefault(field, name) != name:
                cause = f"{given[field]!r} and {name!r} both give the {field}"
                raise Fault(cause, "give --ignore for one of them")
            usual = units.get("arrival", "") if field in CLOCK else ""
            own = self._overrides.units.get(field) or (known.unit if known else "")
            if resource := member("demand", field):
                values.setdefault("demand", {})[resource] = quantity(value, field)
            else:
                values[field] = self._value(field, value, own or units.get(field, usual))
        return values

    def _value(self, field: str, value: Any, unit: str) -> Any:
        mark = "," if self._settings.decimal == "comma" else "."
        match field:
            case "bandwidth" | "max_delay":
                return quantity(value, field, unit, mark)
            case "arrival" | "holding" | "departure":
                self._clock[field, unit].append(str(value))
                return times.seconds(str(value), field, unit, ".", self._settings)
            case "protect":
                return promises.protection(value)
            case "activity":
                return promises.activity(value, unit, mark)
            case "hosts":
                return [node for name in names_in(value) for node in self._nodes.several(name)]
            case "distrust":
                return [self._known["operator"].one(name) for name in names_in(value)]
            case "trust":
                return self._known["trust"].one(str(value))
            case "chain":
                return list(map(str, value)) if isinstance(value, list) else [str(value)]
        return identifier(value, field, "")


def _declared(graph: Graph, kind: str) -> dict[str, str]:
    """The attributes that a file of Virne's declares as resources or as latencies."""
    owner = {"node": "node", "edge": "link"}.get(kind)
    settings = graph.about.get(f"{owner}_attrs_setting", [])
    fields = {}
    for setting in settings if isinstance(settings, list) else [settings]:
        if isinstance(setting, dict) and isinstance(name := setting.get("name"), str) and name:
            if setting.get("type") == "resource":
                fields[fold(name)] = f"demand.{name}" if kind == "node" else "bandwidth"
            elif setting.get("type") == "latency" and kind == "edge":
                fields[fold(name)] = "max_delay"
    return fields


def _flattened(attributes: Attributes) -> Iterator[tuple[str, Any]]:
    """The attributes that hold data, with one for each entry of a `demand` by resource type."""
    for name, value in attributes.items():
        if name == "demand" and isinstance(value, dict):
            yield from ((f"demand.{kind}", amount) for kind, amount in value.items())
        elif name.split("___")[0] not in _GENERATION + _STRUCTURE:
            yield name, value
