"""An order's service demarcation points (SDPs): where each lies, its roles and its rate limits."""

from collections import defaultdict
from collections.abc import Iterator
from ipaddress import ip_interface

from tscli.artifacts.tables.names import Known
from tscli.artifacts.tables.table import located
from tscli.faults import Exit, Fault, nearest
from tscli.model.types import Record
from tscli.options import refuse
from tscli.topology.formats.ietf import ADDRESSES, POINTS
from tscli.topology.formats.yang import Tree
from tscli.topology.orders.remarks import Remarks

_IN_SERVICE = {"": True, "up": True, "testing": True, "pre-deployment": True, "down": False}
_ROLES = ("any-to-any", "hub", "spoke", "sender", "receiver")


def is_disabled(tree: Tree) -> bool:
    """Whether the customer has switched a slice, an SDP or a construct off."""
    holder = tree.child("status") if tree.holds_object("status") else tree
    holder.forget("oper-status")
    if str(holder.raw("admin-enabled")).lower() == "false":
        return True
    leaf = "admin-status" if "admin-status" in holder else "status"
    if holder.holds_object(leaf):
        holder, leaf = holder.child(leaf), "status"
        holder.forget("last-change", "last-updated")
    if (up := _IN_SERVICE.get(holder.identity(leaf).removeprefix("admin-"))) is None:
        cause = f"unknown status {holder.text(leaf)!r:.60}"
        raise holder.fault(cause, "write admin-up or admin-down", leaf)
    return not up


class Sdp:
    def __init__(self, id: str, tree: Tree) -> None:
        self.id, self.tree = id, tree
        circuits = tree.within("attachment-circuits", "attachment-circuit")
        self.circuits = [circuit for circuit in circuits if not is_disabled(circuit)]
        self.is_disabled = is_disabled(tree) or bool(circuits and not self.circuits)
        self.role = _role(tree, "ep-role")
        self.roles: dict[str, str] = {}
        """Its role in each connection group to which it sends some traffic."""
        for holder in (tree, *circuits):
            for match in holder.within("service-match-criteria", "match-criterion"):
                group = match.text("target-connection-group-id")
                role = _role(match, "connection-group-sdp-role")
                self.roles[group] = role or self.roles.get(group, "")

    def rate(self, way: str, leaf: str) -> float:
        """Its `cir` or `pir` in Mbit/s, or else that of its circuits together, or 0.

        `way` is `incoming` for what the SDP sends into the slice, and else `outgoing`.
        """

        def of(tree: Tree) -> float:
            limits = tree.child(f"{way}-qos-policy", "rate-limits")
            bits = limits.number(leaf) or tree.child(f"{way}-rate-limits").number(leaf)
            return float((bits or 0) / 10**6)

        of_circuits = sum(map(of, self.circuits))
        return of(self.tree) or of_circuits


def _role(tree: Tree, leaf: str) -> str:
    role = tree.identity(leaf).removesuffix("-role")
    if role and role not in _ROLES:
        remedy = nearest(f"{role}-role", [f"{known}-role" for known in _ROLES])
        raise tree.fault(f"unknown role {tree.text(leaf)!r:.60}", remedy, leaf)
    return "" if role == "any-to-any" else role


class Locator:
    """Finds the node of an SDP: by `--sdp`, by its node-id, or by whatever else it says."""

    def __init__(self, nodes: Known, given: tuple[str, ...], remarks: Remarks) -> None:
        self._nodes, self._remarks = nodes, remarks
        self._given: dict[str, str] = {}
        for entry in given:
            name, _, node = (side.strip() for side in entry.partition("="))
            if not name or not node:
                raise refuse("sdp", f"cannot be {entry!r}", "give one such as PE-A=paris")
            with located("--sdp"):
                self._given[name] = nodes.one(node)
        self._names: set[str] = set()
        self._having: dict[tuple[str, str], set[str]] = defaultdict(set)
        for node_record in nodes.records:
            self._index(dict(node_record))

    def note(self, sdp: Sdp, slice: str) -> None:
        """Let `--sdp` name this SDP, whether or not a connection ends at it."""
        self._names.update(filter(None, _names(sdp, slice)))

    def check_given(self, file: str) -> None:
        for name in self._given:
            if name not in self._names:
                cause = f"--sdp names {name!r}, which is no SDP's id or node-id"
                raise Fault(cause, nearest(name, self._names), Exit.REFERENCE, file)

    def node(self, sdp: Sdp, slice: str) -> str:
        for name in _names(sdp, slice):
            if name in self._given:
                return self._given[name]
        for leaf, kind, name in _clues(sdp):
            found = self._having[kind, _plain(name)]
            if kind != POINTS:
                found = set(self._nodes.matches(name)) or found
            if len(found) == 1:
                [node] = found
                if leaf != "node-id":
                    self._remarks.add(f"found SDPs by their {leaf}", f"{sdp.id} at {node}")
                if len({circuit.text("ac-node-id") for circuit in sdp.circuits} - {""}) > 1:
                    guess = "used one node of each SDP with circuits to several"
                    self._remarks.add(guess, f"{sdp.id} at {node}")
                return node
        raise self._lost(sdp)

    def _index(self, node: Record) -> None:
        self._having[ADDRESSES, _plain(node["id"])].add(node["id"])
        meta = node["meta"] if isinstance(node.get("meta"), dict) else {}
        for kind in (ADDRESSES, POINTS):
            for name in meta[kind] if isinstance(meta.get(kind), list) else ():
                self._having[kind, _plain(str(name))].add(node["id"])

    def _lost(self, sdp: Sdp) -> Fault:
        name = sdp.tree.text("node-id")
        cause = f"SDP {sdp.id!r:.60} has no node-id, and nothing else in it names one node"
        remedy = f"give --sdp '{(name or sdp.id)[:60]}=NODE'"
        try:
            if name:
                self._nodes.one(name)
        except Fault as fault:
            cause, remedy = fault.cause, f"{remedy}; {fault.remedy}"
        return sdp.tree.fault(cause, remedy, "node-id" if name else "", Exit.REFERENCE)


def _names(sdp: Sdp, slice: str) -> tuple[str, ...]:
    return f"{slice}/{sdp.id}", sdp.id, sdp.tree.text("node-id")


def _clues(sdp: Sdp) -> Iterator[tuple[str, str, str]]:
    """Each leaf that may tell an SDP's node, best first, with its kind and its value."""
    holders = (sdp.tree, *sdp.circuits)

    def leaves(kind: str, *names: str) -> list[tuple[str, str, str]]:
        trees = [*holders, *(tree.child("sdp-peering") for tree in holders)]
        return [(leaf, kind, v) for leaf in names for tree in trees for v in tree.texts(leaf)]

    named = leaves(ADDRESSES, "node-id", "ac-node-id")
    yield from named
    yield from leaves(ADDRESSES, "sdp-ip-address", "ac-ipv4-address", "ac-ipv6-address")
    yield from leaves(POINTS, "tp-ref", "peer-sap-id")
    # Ids such as 1 would match by chance, and so must not stand in for a node that is unknown.
    if not named:
        yield "id", ADDRESSES, sdp.id
        yield from leaves(POINTS, "ac-tp-id")
        yield "id", POINTS, sdp.id


def _plain(name: str) -> str:
    """An address without its prefix length and in its usual form, or else the name as it is."""
    try:
        return str(ip_interface(name).ip)
    except ValueError:
        return name
