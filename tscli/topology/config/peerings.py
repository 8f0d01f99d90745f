"""The links between operators that a scenario file lists."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from tscli import limits
from tscli.artifacts.tables.names import Known, fold
from tscli.artifacts.tables.rates import RATES
from tscli.artifacts.toml import Section
from tscli.faults import Exit, Fault
from tscli.model.draws import Draws
from tscli.model.geography import KM_PER_DEGREE, kilometres, position
from tscli.model.types import Record
from tscli.options import span
from tscli.topology import risks
from tscli.topology.config.risks import rates_of
from tscli.topology.selection import degrees
from tscli.topology.sketch import Sketch, both_ways

CITY = 15.0
"""Routers within this many km of each other share a city, unless the file says otherwise."""

Pair = tuple[Record, Record]


def listed_peerings(sketch: Sketch, root: Section) -> Iterator[Record]:
    """The links of each `[[peerings]]` table."""
    scenario = sketch.scenario
    draws, delay = Draws("peerings", scenario.seed), span("inter_delay", scenario.inter_delay)
    for section in root.repeated("peerings"):
        by_city = section.get("shared_city", bool, "true or false", False)
        own = ("between", "shared_city", "within" if by_city else "count", "one_way")
        section.allow(*own, "capacity", "delay", "cost", *RATES, "risks", "meta")
        pairs = _in_shared_cities(sketch, section) if by_city else _between(sketch, section, draws)
        one_way = section.get("one_way", bool, "true or false", False)
        given = section.numbers("capacity", "delay", "cost") | rates_of(section) | section.meta()
        risks.join(given, filter(None, section.names("risks")) if "risks" in section else ())
        for a, b in pairs:
            link = sketch.peering(a, b, draws.uniform(*delay)) | given
            yield from [link] if one_way else both_ways(link)


def _between(sketch: Sketch, section: Section, draws: Draws) -> list[Pair]:
    """`count` different pairs. An end is a node, or any router of an operator."""
    names, known = section.names("between"), Known.among("node", sketch.nodes)
    routers = sketch.routers()
    ends = {node["id"]: [node] for node in sketch.nodes} | routers
    known = known._replace(kind="node or operator", ids=ends)
    with section.at("between"):
        if len(names) != 2:
            raise Fault("between needs two ends", 'give them as ["a.1", "b.2"] or ["a", "b"]')
        left, right = (routers.get(name) or ends[known.one(name)] for name in names)
        if {node["id"] for node in left} & {node["id"] for node in right}:
            raise Fault("the two ends overlap", "name two operators, or two nodes")
    count, possible = section.count("count", 1, limits.LINKS // 2, 1), len(left) * len(right)
    if count > possible:
        cause = f"count is {count}, and these ends make only {possible} pairs"
        raise section.fault("count", cause, "repeat the table for parallel links", Exit.VALUE)
    # Drawn with retries, as a list of all the pairs of two large operators would not fit.
    pairs: dict[tuple[str, str], Pair] = {}
    while len(pairs) < count:
        a, b = draws.choice(left), draws.choice(right)
        pairs[a["id"], b["id"]] = a, b
    return list(pairs.values())


def _in_shared_cities(sketch: Sketch, section: Section) -> list[Pair]:
    """For any two of the operators, their best-connected routers in each city where both are."""
    routers, known = sketch.routers(), Known.among("operator", sketch.operators)
    names = section.names("between") if "between" in section else list(routers)
    with section.at("between"):
        rank = {known.one(name): number for number, name in enumerate(names)}
    within = section.number("within", positive=True) if "within" in section else CITY
    degree = degrees(sketch.links)
    candidates: dict[tuple[int, int], list[Pair]] = defaultdict(list)
    for pair in _neighbours([node for operator in rank for node in routers[operator]], within):
        a, b = sorted(pair, key=lambda node: rank[node["operator"]])
        if a["operator"] != b["operator"]:
            candidates[rank[a["operator"]], rank[b["operator"]]].append((a, b))
    if not candidates:
        remedy = "give routers longitudes and latitudes or the same names, or raise `within`"
        raise section.fault("shared_city", "no two of these operators share a city", remedy)
    found: list[Pair] = []
    for _, pairs in sorted(candidates.items()):
        taken: list[Pair] = []
        for a, b in sorted(pairs, key=lambda p: -degree[p[0]["id"]] - degree[p[1]["id"]]):
            if not any(_meet(a, c, within) or _meet(b, d, within) for c, d in taken):
                taken.append((a, b))
        found += taken
    return found


def _neighbours(routers: list[Record], within: float) -> Iterator[Pair]:
    """The pairs of routers that share a city, without trying every pair."""
    placed = sorted(filter(position, routers), key=lambda node: node["latitude"])
    latitudes = [node["latitude"] for node in placed]
    for number, a in enumerate(placed):
        last = bisect_right(latitudes, a["latitude"] + within / KM_PER_DEGREE)
        yield from ((a, b) for b in placed[number + 1 : last] if _meet(a, b, within))
    named = defaultdict(list)
    for node in routers:
        if city := _city(node):
            named[city].append(node)
    for nodes in named.values():
        yield from (pair for pair in combinations(nodes, 2) if not all(map(position, pair)))


def _meet(a: Record, b: Record, within: float) -> bool:
    """Distance decides where both have a position, since two cities may have one name."""
    if (here := position(a)) and (there := position(b)):
        return kilometres(here, there) <= within
    return _city(a) == _city(b) != ""


def _city(node: Record) -> str:
    """A router's name, unless that is only a number."""
    name = fold(node.get("label") or node["id"].removeprefix(f"{node['operator']}."))
    return "" if name.isdecimal() else name
