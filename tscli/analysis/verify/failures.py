"""The single failures that a backup guards against, as `verify` reads them."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property

from tscli.analysis.verify.accounts import Catalogue, Part
from tscli.model.types import Record

_GUARDED = {"link": (), "node": ("node",), "operator": ("node", "operator")}
"""What each level of protection guards against, besides links and risks."""


class Failures:
    """A link fails with its reverse, under the name of the first of the two."""

    def __init__(self, network: Catalogue) -> None:
        self._network = network

    def guarded(self, request: Record, touched: set[Part]) -> frozenset[Part]:
        """The failures that would hit what a slice has `touched`, and leave its fixed ends up."""
        ends = (service[end] for service in request["services"] for end in ("source", "target"))
        fixed = {("node", end) for end in ends if isinstance(end, str)}
        fixed |= {("operator", self._network["node"][end]["operator"]) for _, end in fixed}
        level = request["protect"]
        return frozenset(self._holding(touched, level) - self._holding(fixed, level))

    def is_one_of(self, down: set[Part], failures: Iterable[Part]) -> bool:
        """Whether an outage is just one of these failures. One direction of a link counts."""
        lost = self._spelled_out(down)
        cables = {self._cables.get(part) for part in lost}
        return any(
            cables == {failure}
            if failure[0] == "link"
            else lost == self._spelled_out(self._members.get(failure, {failure}))
            for failure in failures
        )

    def _holding(self, parts: set[Part], level: str) -> set[Part]:
        found = {part for part in parts if part[0] in _GUARDED[level]}
        found.update(self._cables[part] for part in parts if part[0] == "link")
        return found.union(*(self._risks.get(part, ()) for part in parts))

    def _spelled_out(self, parts: set[Part]) -> set[Part]:
        """The nodes that go down, and the links that go down though both their ends stay up."""
        nodes = {part for part in parts if part[0] == "node"}
        nodes.update(*(self._members.get(part, ()) for part in parts if part[0] == "operator"))
        links = (self._network["link"][name] for kind, name in parts if kind == "link")
        return nodes | {
            ("link", link["id"])
            for link in links
            if nodes.isdisjoint({("node", link["source"]), ("node", link["target"])})
        }

    @cached_property
    def _cables(self) -> dict[Part, Part]:
        """Between two nodes, the nth quickest link one way has the nth quickest back as reverse."""
        seen: Counter[tuple[str, str]] = Counter()
        first: dict[tuple[frozenset[str], int], Part] = {}
        cables = {}
        for link in sorted(self._network["link"].values(), key=lambda link: link["delay"]):
            part, ends = ("link", link["id"]), (link["source"], link["target"])
            if link.get("undirected"):
                cables[part] = part
            else:
                seen[ends] += 1
                cables[part] = first.setdefault((frozenset(ends), seen[ends]), part)
        return cables

    @cached_property
    def _members(self) -> dict[Part, set[Part]]:
        """The links and nodes of each risk, and the nodes of each operator."""
        members: dict[Part, set[Part]] = defaultdict(set)
        for name, risk in self._network["risk"].items():
            for kind in ("link", "node"):
                members["risk", name].update((kind, each) for each in risk.get(f"{kind}s", ()))
        for name, node in self._network["node"].items():
            members["operator", node["operator"]].add(("node", name))
        return members

    @cached_property
    def _risks(self) -> dict[Part, list[Part]]:
        risks = defaultdict(list)
        for name in self._network["risk"]:
            for member in self._members["risk", name]:
                risks[member].append(("risk", name))
        return risks
