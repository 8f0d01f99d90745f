"""What a row of a table of outages takes down. The most specific thing that it names goes first."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping

from tscli.artifacts.tables.members import Members
from tscli.artifacts.tables.names import Known, fold, is_blank, listed, spellings
from tscli.artifacts.tables.table import Row
from tscli.faults import Fault
from tscli.model.types import Record

COLUMNS = spellings(
    links="link link_id",
    nodes="node node_id router",
    operators="operator",
    source="src from source_node from_node",
    target="destination dst to target_node to_node",
)
FURTHER = spellings(
    links="link_name circuit circuit_id span affected_link affected_links verbindung strecke",
    nodes="node_name host hostname host_name device device_name sys_name switch ne knoten "
    "network_element affected_node affected_nodes",
    source="a_end end_a node_a site_a a_side a_node",
    target="z_end b_end end_b end_z node_b node_z site_b site_z z_side b_side b_node z_node dest",
    element="object component components resource asset entity ci cmdb_ci configuration_item "
    "affected_ci instance",
    port="interface if_name if_descr if_index if_alias port_name interface_name",
    peer="neighbor neighbour remote remote_node remote_host peer_node far_end",
    site="sites location pop standort",
    owner="carrier provider network domain betreiber",
)
"""Titles that are read where the table has no column of `COLUMNS` for the same."""


class Elements:
    """Reads what is down. `guesses` lists the columns that it took as saying where, or whose."""

    def __init__(
        self,
        titles: list[str],
        rows: list[Row],
        known: Mapping[str, int],
        free: Iterable[int],
        network: list[Record],
    ) -> None:
        """`known` are the columns of each field, and the `free` ones have no meaning yet."""
        self._titles = titles
        self._members = Members(network)
        self._nodes, self._operators = self._members.nodes, Known.among("operator", network)
        self._links = {r["id"]: r for r in network if r["type"] == "link"}
        self._owner = {r["id"]: r.get("operator") for r in network if r["type"] == "node"}
        self.columns = {field: n for field, n in known.items() if field in COLUMNS.values()}
        further = [(field, n) for n in free if (field := FURTHER.get(fold(titles[n])))]
        for field, number in further:
            cells = {row.cells[number] for row in rows} - {""}
            if cells and (field == "port" or any(self._names(field, cell) for cell in cells)):
                self.columns.setdefault(field, number)
        if not self.columns.keys() - {"port", "owner"}:  # So that the unknown names are quoted.
            self.columns |= [each for each in further if each[0] not in ("port", "owner", "peer")][
                :1
            ]
        if "source" in self.columns and "target" not in self.columns:
            # In an alarm, the source is what raised it.
            source = self.columns.pop("source")
            if not self.columns.keys() & {"links", "nodes", "element"}:
                self.columns["nodes"] = source
        if self.columns.keys() - {"owner"}:
            self.columns.pop("owner", None)
        if "nodes" not in self.columns:
            self.columns.pop("peer", None)
        self._further = [n for field, n in self.columns.items() if known.get(field) != n]
        self._beside: dict[int, list[int]] = defaultdict(list)
        self._read: dict[tuple[str, ...], tuple[Record, list[int]]] = {}

    @property
    def guesses(self) -> Iterator[str]:
        if further := [f"{self._titles[number]!r}" for number in self._further]:
            yield f"took what is down from {listed(further)}"
        for number, lines in self._beside.items():
            title = self._titles[number]
            yield (
                f"{title!r} is not taken down where the row names something within it or beside it "
                f"(line {listed(map(str, lines), 3)}); to take both down, give each a row"
            )

    def of(self, row: Row) -> tuple[Record, list[int]]:
        """The links, nodes and operators that are down, and the filled columns that add none."""
        cells = tuple(row.cells[number] for number in self.columns.values())
        if cells not in self._read:
            self._read[cells] = self._down(dict(zip(self.columns, cells, strict=True)))
        down, beside = self._read[cells]
        for number in beside:
            if number != self.columns.get("port"):
                self._beside[number].append(row.line)
        return {part: [*ids] for part, ids in down.items()}, beside

    def _down(self, row: dict[str, str]) -> tuple[Record, list[int]]:
        cells = {f: c for f, c in row.items() if c and (not is_blank(c) or self._names(f, c))}
        links = self._members.links(cells.pop("links")) if "links" in cells else []
        if "source" in cells or "target" in cells:
            ends = (cells.pop(end, None) for end in ("source", "target"))
            links += self._members.between(*(end and self._nodes.one(end) for end in ends))
        elif "peer" in cells and "nodes" in cells and not links:
            links += self._members.between(
                *(self._nodes.one(cells.pop(f)) for f in ("nodes", "peer"))
            )
        if not links and self._names("links", cells.get("port", "")):
            links += self._members.links(cells.pop("port"))
        nodes, operators = [], []
        if "element" in cells and not links and "nodes" not in cells:
            cell = cells.pop("element")
            if self._names("links", cell) and not self._names("nodes", cell):
                links = self._members.links(cell)
            elif self._names("owner", cell) and not self._names("nodes", cell):
                operators = self._operators.several(cell)
            else:
                nodes = self._nodes.several(cell)
        touched = {self._links[link][end] for link in links for end in ("source", "target")}
        if "nodes" in cells:
            named = self._nodes.several(cells["nodes"])
            if not touched.issuperset(named) or self._is_list("nodes"):
                nodes += named
                del cells["nodes"]
        if "site" in cells and not (links or nodes or operators):
            nodes = self._nodes.several(cells.pop("site"))
        if "port" in cells and not links:
            title = self._titles[self.columns["port"]]
            cause = f"the row is about {title} {cells['port'][:60]!r}, which names no link"
            remedy = (
                f"add a column link or peer, or give --ignore {title!r} to take the whole node down"
            )
            raise Fault(cause, remedy)
        if (field := "owner" if "owner" in cells else "operators") in cells:
            owners = {self._owner.get(node) for node in [*touched, *nodes]}
            if not owners or (
                self._is_list(field) and not owners & {*self._operators.several(cells[field])}
            ):
                operators += self._operators.several(cells.pop(field))
        down = {"links": links, "nodes": nodes, "operators": operators}
        if not any(down.values()):
            remedy = "fill in links, nodes, operators, or a source and a target; see also --map"
            raise Fault("the row names nothing that is down", remedy)
        down = {part: [*dict.fromkeys(ids)] for part, ids in down.items() if ids}
        return down, [self.columns[field] for field in cells]

    def _is_list(self, field: str) -> bool:
        """Whether a column is titled as the record's own field is, which lists what is down."""
        return fold(self._titles[self.columns[field]]) == field != "owner"

    def _names(self, field: str, cell: str) -> bool:
        """Whether a cell names something of the network that could stand in this field."""
        if field == "element":
            return any(self._names(kind, cell) for kind in ("links", "nodes", "owner"))
        readers: dict[str, Callable[[str], list[str]]] = {"links": self._members.links}
        readers |= dict.fromkeys(("owner", "operators"), self._operators.several)
        try:
            return bool(cell and readers.get(field, self._nodes.several)(cell))
        except Fault:
            return False

    def one_way(self, outages: Iterable[Record]) -> Iterator[str]:
        """The directed links that are down without any other between the same two nodes."""
        undirected = {id for id, link in self._links.items() if link.get("undirected")}
        directed = ({*links} - undirected for links in self._members.by_ends.values())
        beside = {link: links for links in directed for link in links}
        for outage in outages:
            down = set(links := outage.get("links", ()))
            twinned = (link for link in links if len(beside.get(link, ())) > 1)
            yield from (link for link in twinned if len(down & beside[link]) == 1)
