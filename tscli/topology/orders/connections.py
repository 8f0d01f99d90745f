"""Who sends to whom in a slice, and under which policy."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import TypeVar

from tscli import limits
from tscli.faults import Exit, nearest
from tscli.topology.formats.yang import Tree, keyed
from tscli.topology.orders.policies import Policies, Policy
from tscli.topology.orders.remarks import Remarks
from tscli.topology.orders.sdps import Sdp, is_disabled

_MESHES = ("", "any-to-any", "multipoint-to-multipoint", "point-to-point")
_STARS = ("hub-spoke", "hub-spoke-disjoint")
_TREES = {"point-to-multipoint": ("hub", "spoke"), "multipoint-to-point": ("spoke", "hub")}
"""The types of connection group. In a tree, the roles that send and that receive."""

_Way = TypeVar("_Way")


@dataclass
class Connection:
    """The traffic from one SDP to another, which becomes a service."""

    group: str
    construct: str
    sender: Sdp
    receiver: Sdp
    policy: Policy
    place: str
    bandwidth: float = 0
    delays: list[float] = field(default_factory=list)


class Slice:
    """A slice service and its connections, without those that are switched off."""

    def __init__(self, id: str, tree: Tree, policies: Policies, remarks: Remarks) -> None:
        self.id, self.tree, self._policies, self._remarks = id, tree, policies, remarks
        entries = keyed(tree.within("sdps", "sdp"), "id", "sdp-id")
        self.sdps = {id: Sdp(id, entry) for id, entry in entries.items()}

    def connections(self) -> list[Connection]:
        tree = self.tree
        if len(self.sdps) < 2:
            cause = f"slice {self.id!r:.60} has {len(self.sdps) or 'no'} SDP"
            raise tree.fault(cause, "list at least two under sdps", code=Exit.EMPTY)
        policy = self._policies.of(tree, {}, self.id)
        groups = keyed(tree.within("connection-groups", "connection-group"), "id")
        for sdp in self.sdps.values():
            for id in (id for id in sdp.roles if id and groups and id not in groups):
                cause = f"unknown connection group {id!r:.60}"
                leaf = "service-match-criteria"
                raise sdp.tree.fault(cause, nearest(id, groups), leaf, Exit.REFERENCE)
        found: list[Connection] = []
        for id, group in (groups or {"": tree}).items():
            own = policy if group is tree else self._policies.of(group, policy, self.id)
            found = _bounded(chain(found, self._of_group(id, group, own)), group)
        ends = {sdp for each in found for sdp in (each.sender, each.receiver)}
        for sdp in self.sdps.values():
            if sdp.is_disabled:
                self._off(f"SDP {sdp.id}")
            elif sdp not in ends:
                self._remarks.add("no connection ends at", f"SDP {sdp.id} of {self.id}")
        return [c for c in found if not (c.sender.is_disabled or c.receiver.is_disabled)]

    def _of_group(self, id: str, group: Tree, policy: Policy) -> Iterator[Connection]:
        kind = group.identity("connectivity-type")
        constructs = keyed(group.entries("connectivity-construct"), "id")
        covered = set()
        for name, construct in constructs.items():
            own = self._policies.of(construct, policy, self.id)
            ways = _bounded(self._ways(id, group, construct, own), construct)
            covered |= {(sender, receiver) for sender, receiver, _ in ways}
            if is_disabled(construct):
                self._off(f"construct {id}/{name}")
            else:
                yield from (Connection(id, name, *way, construct.place()) for way in ways)
        # The draft's hub and spoke example lists only the construct that has a policy of its own.
        if not constructs or (kind in _STARS and "hub" in self._roles(id).values()):
            implied = (way for way in self._implied(id, group, policy) if way[:2] not in covered)
            if ways := _bounded(implied, group):
                guess = "where no construct is listed, joined SDPs by connectivity-type and roles"
                where = "/".join(filter(None, (self.id, id)))
                self._remarks.add(guess, f"{where} ({kind or 'any-to-any'})")
            yield from (Connection(id, "", *way, group.place()) for way in ways)

    def _ways(
        self, id: str, group: Tree, construct: Tree, policy: Policy
    ) -> Iterator[tuple[Sdp, Sdp, Policy]]:
        """Each sender and receiver of a construct. An SDP's own policy there goes before all."""

        def members(leaf: str) -> list[tuple[Sdp, Policy]]:
            entries = keyed(construct.entries(leaf, "sdp-id"), "sdp-id", "id")
            for name, entry in entries.items():
                if name not in self.sdps:
                    cause = f"unknown SDP {name!r:.60}"
                    raise entry.fault(cause, nearest(name, self.sdps), code=Exit.REFERENCE)
            return [
                (self.sdps[name], self._policies.of(entry, policy, self.id))
                for name, entry in entries.items()
            ]

        mesh = members("a2a-sdp")
        senders = members("p2p-sender-sdp") + members("p2mp-sender-sdp")
        receivers = members("p2p-receiver-sdp") + members("p2mp-receiver-sdp")
        if bool(senders) != bool(receivers):
            lacking = "receiver" if senders else "sender"
            raise construct.fault(f"there is no {lacking} SDP", "give one", code=Exit.SYNTAX)
        if mesh[2:]:
            guess = "any-to-any is charged its bandwidth from each SDP to each other"
            self._remarks.add(guess, self.id)
        if receivers[1:]:
            guess = "point-to-multipoint is charged as a separate copy to each receiver"
            self._remarks.add(guess, self.id)
        yield from ((a, b, own) for a, own in mesh for b, _ in mesh if a is not b)
        for a, of_sender in senders:
            yield from ((a, b, own if of_sender is policy else of_sender) for b, own in receivers)
        if not (mesh or senders):
            guess = "a construct that lists no SDP joins those of its group"
            self._remarks.add(guess, f"{self.id}/{id}")
            yield from self._implied(id, group, policy)

    def _implied(self, id: str, group: Tree, policy: Policy) -> Iterator[tuple[Sdp, Sdp, Policy]]:
        """The pairs that a group's type and its SDPs' roles allow, as in RFC 9181."""
        kind, roles = group.identity(leaf := "connectivity-type"), self._roles(id)
        if kind not in (*_MESHES, *_STARS, *_TREES):
            cause = f"cannot tell who sends to whom in a group of type {kind!r:.60}"
            raise group.fault(cause, "list its connectivity constructs", leaf)
        if kind == "point-to-point" and len(roles) != 2:
            cause = f"a point-to-point group has {len(roles)} SDPs"
            raise group.fault(cause, "list its connectivity constructs", leaf)
        if kind not in _MESHES and not {"hub", "sender", "receiver"} & {*roles.values()}:
            cause = f"no SDP of this {kind} group is its hub"
            remedy = "give one the connection-group-sdp-role hub-role, or list the constructs"
            raise group.fault(cause, remedy, leaf)
        if kind in _TREES:
            roles = _as_tree(roles, kind)
        barred = {"spoke"} | ({"hub"} if kind == "hub-spoke-disjoint" else set())
        for a, sends in roles.items():
            for b, takes in roles.items() if sends != "receiver" else ():
                if a is not b and takes != "sender" and not (sends == takes and sends in barred):
                    yield a, b, policy

    def _roles(self, group: str) -> dict[Sdp, str]:
        """The SDPs that send traffic to a group, or else all, with their roles in it."""
        every = self.sdps.values()
        members = [sdp for sdp in every if group and group in sdp.roles] or every
        return {sdp: sdp.roles.get(group) or sdp.roles.get("") or sdp.role for sdp in members}

    def _off(self, what: str) -> None:
        self._remarks.add("left out what is admin-down", f"{what} of {self.id}")


def _bounded(ways: Iterator[_Way], tree: Tree) -> list[_Way]:
    found = list(islice(ways, limits.SERVICES + 1))
    if len(found) > limits.SERVICES:
        cause = f"the slice has more than the limit of {limits.SERVICES:,} connections"
        raise tree.fault(cause, "split it", code=Exit.LIMIT)
    return found


def _as_tree(roles: dict[Sdp, str], kind: str) -> dict[Sdp, str]:
    """The roles with each SDP a sender or a receiver. One with no role is what others are not."""
    named = dict(zip(_TREES[kind], ("sender", "receiver"), strict=True))
    roles = {sdp: named.get(role, role) for sdp, role in roles.items()}
    rest = named["spoke"] if named["hub"] in roles.values() else named["hub"]
    return {sdp: role or rest for sdp, role in roles.items()}
