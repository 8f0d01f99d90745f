"""The composer's input: operators' networks, and whatever else their source already says."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field

from tscli.faults import Exit, Fault, notice, one_line
from tscli.model.draws import Draws
from tscli.model.geography import fibre_delay
from tscli.model.types import Record
from tscli.options import flag
from tscli.topology.scenario import Scenario
from tscli.topology.selection import select


@dataclass
class Sketch:
    """A substrate in the making. A link or a host that lacks a capacity is yet to be sized.

    The composer calls each `own_` method in turn, once the earlier parts are there for it to name,
    and supplies what it does not return. As it stands, a sketch gives nothing but its networks.
    """

    scenario: Scenario
    name: str = ""
    """The source, for messages. A sketch without a name is composed in silence."""
    operators: list[Record] = field(default_factory=list)
    nodes: list[Record] = field(default_factory=list)
    links: list[Record] = field(default_factory=list)
    vnfs: list[Record] = field(default_factory=list)
    risks: list[Record] = field(default_factory=list)
    """Their members are those nodes and links that list them, as `risks.mark` has them do."""
    requests: Sequence[Record] = ()
    """The traffic to size for, if it is not the workload's."""
    sites: dict[str, Record] = field(default_factory=dict)
    """The router beside which each added function node stands."""
    for_functions: dict[str, dict[str, float]] = field(default_factory=dict)
    """By node and resource type, the most that one function of a graph slice may take there."""
    dealt: bool = False
    """Whether routers were chosen as hosts and dealt their VNFs."""
    by_distance: bool = True
    """Whether a new link between places in degrees takes its delay from their distance."""

    def own_vnfs(self) -> list[Record] | None:
        return None

    def own_hosts(self) -> list[Record]:
        """Add the source's function nodes, and return the routers that are to be dealt VNFs."""
        return []

    def own_peerings(self) -> list[Record] | None:
        return None

    def own_risks(self) -> None:
        """Add the source's risks."""

    def own_trust(self) -> tuple[list[Record], bool]:
        """The source's relations, and whether the three levels are wanted as well."""
        return [], True

    def own_workload(self, relations: list[Record]) -> Record:
        """Any fields of the workload record."""
        return {}

    def name_links(self) -> None:
        """Give an id to each link that has none."""

    def check(self, records: list[Record]) -> None:
        """Refuse records that are not valid."""

    def at(self, setting: str) -> AbstractContextManager[None]:
        """Place the faults raised within where the source gives this setting."""
        return nullcontext()

    def tell(self, message: str) -> None:
        if self.name:
            notice("%s", one_line(f"{self.name}: {message}"))

    def overrule(self, reason: str, *settings: str) -> None:
        """Refuse a setting that would change nothing, since a sweep over it would mislead."""
        for name in settings:
            if getattr(self.scenario, name) != getattr(type(self.scenario), name):
                cause = f"{flag(name)} has no effect, since {reason}"
                raise Fault(cause, "leave out one or the other", Exit.USAGE, self.name)

    def gives(self, what: str, *settings: str) -> None:
        """Refuse the settings for a part that the source gives itself."""
        self.overrule(f"the file gives {what}", *settings)

    def domains(self) -> dict[str, list[str]]:
        """The operators of each domain."""
        found = defaultdict(list)
        for operator in self.operators:
            found[operator.get("domain", "")].append(operator["id"])
        return found

    def routers(self) -> dict[str, list[Record]]:
        """Each operator's nodes, but for the function nodes that were added."""
        found: dict[str, list[Record]] = {operator["id"]: [] for operator in self.operators}
        for node in self.nodes:
            if node["id"] not in self.sites:
                found[node["operator"]].append(node)
        return found

    def choose(self, setting: str) -> list[Record]:
        """The routers that the setting `hosts` or `endpoints` stands for."""
        text, draws = getattr(self.scenario, setting), Draws(setting, self.scenario.seed)
        routers = [node for node in self.nodes if node["id"] not in self.sites]
        with self.at(setting):
            return select(setting, text, routers, self.links, draws)

    def peering(self, a: Record, b: Record, otherwise: float) -> Record:
        """A link from `a` to `b`, with its delay by distance where that is known."""
        delay = self._delay(a, b)
        return link(a["id"], b["id"], {"delay": otherwise if delay is None else delay})

    def attach(self, node: Record, routers: list[Record], about: Record) -> None:
        """Add a function node beside the first of `routers`, and link it to each of them."""
        self.nodes.append(node)
        self.sites[node["id"]] = self.sites.get(routers[0]["id"], routers[0])
        for router in routers:
            # With no delay for the distance, the node would be a short cut between its routers.
            far, near = self._delay(node, router), self.scenario.intra_delay
            delay = round(near + far, 6) if far else near
            self.links += both_ways(link(node["id"], router["id"], {"delay": delay} | about))

    def _delay(self, a: Record, b: Record) -> float | None:
        """A function node is as far away as its router."""
        if not self.by_distance:
            return None
        return fibre_delay(self.sites.get(a["id"], a), self.sites.get(b["id"], b))


def link(source: str, target: str, about: Record) -> Record:
    """A link that is yet to be named."""
    return {"type": "link", "id": "", "source": source, "target": target, **about}


def both_ways(forth: Record) -> list[Record]:
    return [forth, forth | {"source": forth["target"], "target": forth["source"]}]
