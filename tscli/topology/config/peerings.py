"""The links between operators that a scenario file lists."""

from collections.abc import Iterator

from tscli import limits
from tscli.artifacts.tables.names import Known
from tscli.faults import Exit, Fault
from tscli.model.draws import Draws
from tscli.model.types import Record
from tscli.options import span
from tscli.topology.config.operators import Member, both_ways, link
from tscli.topology.config.section import Section
from tscli.topology.scenario import Scenario


def listed_peerings(root: Section, members: list[Member], scenario: Scenario) -> Iterator[Record]:
    """The links of each `[[peerings]]` table. An end is a node, or any router of an operator."""
    draws, delay = Draws("peerings", scenario.seed), span("inter_delay", scenario.inter_delay)
    routers = {m.record["id"]: [router["id"] for router in m.routers] for m in members}
    nodes = Known.among("node", [node for m in members for node in m.routers + m.added])
    ends = Known("node or operator", {*nodes.ids, *routers}, nodes.labels)
    for section in root.repeated("peerings"):
        section.allow("between", "count", "one_way", "capacity", "delay", "cost", "meta")
        names = section.names("between")
        with section.at("between"):
            if len(names) != 2:
                raise Fault("between needs two ends", 'give them as ["a.1", "b.2"] or ["a", "b"]')
            left, right = (routers.get(end, [end]) for end in map(ends.one, names))
            if set(left) & set(right):
                raise Fault("the two ends overlap", "name two operators, or two nodes")
        possible = len(left) * len(right)
        count = section.count("count", 1, limits.LINKS // 2, 1)
        if count > possible:
            cause = f"count is {count}, and these ends make only {possible} pairs"
            raise section.fault("count", cause, "repeat the table for parallel links", Exit.VALUE)
        one_way = section.get("one_way", bool, "true or false", False)
        given = section.numbers("capacity", "delay", "cost") | section.meta()
        # Drawn with retries, as a list of all the pairs of two large operators would not fit.
        pairs: dict[tuple[str, str], None] = {}
        while len(pairs) < count:
            pairs[draws.choice(left), draws.choice(right)] = None
        for a, b in pairs:
            about = {"delay": draws.uniform(*delay)} | given
            yield from [link(a, b, about)] if one_way else both_ways(a, b, about)
