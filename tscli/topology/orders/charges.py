"""The bandwidth and the delay bound of each connection of a slice."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from tscli.topology.orders.connections import Connection
from tscli.topology.orders.policies import DELAYS, ONE_WAY, SHARED, TWO_WAY, amount
from tscli.topology.orders.remarks import Remarks

TOKEN = 0.001
"""The Mbit/s of a connection that is promised none, since a service must have some."""


class Pool(NamedTuple):
    """A bandwidth that some connections have between them."""

    name: str
    size: float
    members: list[Connection]


def charge(
    connections: list[Connection], slice: str, default: float | None, remarks: Remarks
) -> None:
    """Set each connection's bandwidth and delays, and add the ways back that two-way needs."""
    for each in connections:
        each.bandwidth = max(amount(each.policy, name) for name in (ONE_WAY, TWO_WAY))
        each.delays = _delays(each, "one", 1) + _delays(each, "two", 2)
        for name in (name for name in DELAYS if amount(each.policy, name)):
            if name.startswith("two"):
                remarks.add("a two-way delay bound allows half of it each way", slice)
            if name.endswith("percentile"):
                remarks.add("delays do not vary here, so a percentile is a maximum", slice)
    connections += _ways_back(connections, slice, remarks)
    _share(list(_pools(connections)), slice, remarks)
    for each in connections:
        if not each.bandwidth:
            each.bandwidth = default or TOKEN
            took = "(--bandwidth)" if default else "as a token (give --bandwidth)"
            remarks.add(f"with no bandwidth stated, took {each.bandwidth:g} Mbit/s {took}", slice)
    for pool in _pools(connections, "pir"):
        if sum(each.bandwidth for each in pool.members) > pool.size * (1 + 1e-9):
            guess = "charged each connection in full, though together they exceed"
            remarks.add(guess, f"{pool.name} in {slice}")


def _delays(connection: Connection, way: str, parts: int) -> list[float]:
    bounds = (amount(connection.policy, name) for name in DELAYS if name.startswith(way))
    return [bound / parts for bound in bounds if bound]


def _ways_back(connections: list[Connection], slice: str, remarks: Remarks) -> list[Connection]:
    """Pass two-way objectives to each connection's reverse. Return those that must be added."""
    added = []
    for there, back in _paired(connections):
        if bandwidth := amount(there.policy, TWO_WAY):
            remarks.add("a two-way bandwidth is charged in full each way", slice)
            if not back:
                policy = {k: v for k, v in there.policy.items() if not k.startswith("one-way")}
                ends = there.receiver, there.sender
                back = Connection(there.group, there.construct, *ends, policy, there.place)
                added.append(back)
        if back:
            back.bandwidth = max(back.bandwidth, bandwidth)
            back.delays += _delays(there, "two", 2)
    return added


def _paired(connections: list[Connection]) -> list[tuple[Connection, Connection | None]]:
    """Each connection with its reverse: the one in its construct, or else one in its group."""
    reverse: dict[int, Connection] = {}
    for in_construct in (True, False):
        waiting: dict[tuple[str, ...], list[Connection]] = defaultdict(list)
        for each in (each for each in connections if id(each) not in reverse):
            scope = each.group, each.construct * in_construct
            if others := waiting[*scope, each.receiver.id, each.sender.id]:
                reverse[id(each)] = other = others.pop(0)
                reverse[id(other)] = each
            else:
                waiting[*scope, each.sender.id, each.receiver.id].append(each)
    return [(each, reverse.get(id(each))) for each in connections]


def _pools(connections: list[Connection], ceiling: str = "") -> Iterator[Pool]:
    """Each shared bandwidth, and each SDP's committed rate, unless it has the rate `ceiling`."""
    shared, ports = defaultdict(list), defaultdict(list)
    for each in connections:
        if size := amount(each.policy, SHARED):
            shared[each.policy[SHARED].owner, size].append(each)
        ports[each.sender, "incoming"].append(each)
        ports[each.receiver, "outgoing"].append(each)
    yield from (Pool(SHARED, size, members) for (_, size), members in shared.items())
    for (sdp, way), members in ports.items():
        leaf = ceiling if ceiling and sdp.rate(way, ceiling) else "cir"
        if size := sdp.rate(way, leaf):
            yield Pool(f"the {way} {leaf} of SDP {sdp.id}", size, members)


def _share(pools: list[Pool], slice: str, remarks: Remarks) -> None:
    """Split what each pool has left among those of its connections that have no bandwidth."""
    shares: list[tuple[Connection, float]] = []
    for pool in pools:
        lacking = [each for each in pool.members if not each.bandwidth]
        left = pool.size - sum(each.bandwidth for each in pool.members)
        what = "a shared bandwidth" if pool.name == SHARED else "an SDP's committed rate (cir)"
        if lacking and left > pool.size * 1e-9:
            shares += [(each, left / len(lacking)) for each in lacking]
            guess = f"{what} is split evenly among its connections that have none of their own"
            remarks.add(guess, slice)
        else:
            remarks.add(f"{what} adds nothing where connections have their own", slice)
    for each, share in shares:
        each.bandwidth = min(each.bandwidth or share, share)
