"""The objectives of an order: templates, and the policies that override one another."""

import re
from typing import Any, NamedTuple

from tscli.artifacts.tables.headings import Units
from tscli.artifacts.tables.quantities import quantity
from tscli.artifacts.tables.table import located
from tscli.artifacts.tables.units import factor
from tscli.faults import Exit, nearest
from tscli.topology.formats.yang import Tree, keyed
from tscli.topology.orders.remarks import Remarks

ONE_WAY, TWO_WAY, SHARED = BANDWIDTHS = (
    "one-way-bandwidth",
    "two-way-bandwidth",
    "shared-bandwidth",
)
DELAYS = tuple(
    f"{way}-way-delay-{kind}" for way in ("one", "two") for kind in ("maximum", "percentile")
)
_TEMPLATE, _CUSTOM = "slo-sle-template", "service-slo-sle-policy"
_OVERRIDE = "service-slo-sle-policy-override"
_WITH_UNIT = re.compile(r"\d+(\.\d+)? ?[^\W\d][^\d]*")


class Objective(NamedTuple):
    stated: Any
    """What the order says."""
    amount: float | None = None
    """A bandwidth in Mbit/s or a delay in ms, with 0 for no bound. None if it cannot be kept."""
    owner: str = ""
    """The path of the slice, group or construct whose policy it is in."""


Policy = dict[str, Objective]


def amount(policy: Policy, name: str) -> float:
    """The bandwidth or the delay that `policy` gives under this name, or 0."""
    return (policy[name].amount or 0) if name in policy else 0


class Policies:
    """A file's templates, and the rule by which a level's policy replaces its parent's."""

    def __init__(
        self, templates: list[Tree], units: Units, remarks: Remarks, *, may_lack: bool
    ) -> None:
        """If `may_lack`, a template need not be in the file."""
        self._templates = keyed(templates, "id")
        self._units, self._remarks, self._may_lack = units, remarks, may_lack
        self._known: dict[str, Policy] = {}

    def of(self, level: Tree, parent: Policy, slice: str) -> Policy:
        """The policy in force at a slice, a group, a construct or one of its SDPs."""
        custom = level.child(_CUSTOM)
        own = self._referred(level, _TEMPLATE) | self._referred(custom, "template-ref")
        own |= self._objectives(custom)
        level.forget(_CUSTOM)
        override = level.identity(_OVERRIDE)
        if override not in ("", "full-override", "partial-override"):
            remedy = "write full-override or partial-override"
            raise level.fault(f"unknown override {override!r:.60}", remedy, _OVERRIDE)
        if not own and _TEMPLATE not in level:
            return parent
        own = {name: each._replace(owner=level.path) for name, each in own.items()}
        if override == "partial-override":
            return parent | own
        for name in parent if not override else ():
            if name not in own:
                guess = "with no partial-override, an inner policy replaces all of the outer one"
                self._remarks.add(f"{guess}, and so lifts", f"{name} in {slice}")
        return own

    def _referred(self, tree: Tree, leaf: str) -> Policy:
        """The template that a leaf names, on top of those that it refers to in turn."""
        if not (first := tree.text(leaf)):
            return {}
        chain: dict[str, Tree] = {}
        while (id := tree.text(leaf)) and id not in self._known:
            if id in chain:
                cause = f"template {id!r:.60} is built on itself"
                raise tree.fault(cause, "remove a template-ref", leaf, Exit.REFERENCE)
            if id in self._templates:
                chain[id] = tree = self._templates[id]
                leaf = "template-ref"
            elif self._may_lack:
                self._known[id] = {f"template {id}": Objective("not in the order")}
            else:
                remedy = "add it to slo-sle-templates, or give --bandwidth to do without it"
                remedy = hint if (hint := nearest(id, self._templates)).endswith("?") else remedy
                raise tree.fault(f"unknown template {id!r:.60}", remedy, leaf, Exit.REFERENCE)
        policy = self._known.get(id, {})
        for id, template in reversed(chain.items()):
            # Many providers publish only a template's name, and what it promises is unknown.
            about = template.value.get("description") or template.value.get("template-description")
            policy = policy | self._objectives(template)
            policy = policy or {f"template {id}": Objective(about or "it has only a name")}
            self._known[id] = policy
        return self._known[first]

    def _objectives(self, tree: Tree) -> Policy:
        """What a template or a custom policy itself says. Early drafts have no slo-policy."""
        policy: Policy = {}
        for holder in (tree, tree.child("slo-policy")):
            for bound in holder.within("metric-bounds", "metric-bound"):
                if (name := _metric(bound)) in policy:
                    cause = f"the policy bounds {name} twice"
                    raise bound.fault(cause, "keep one bound", code=Exit.REFERENCE)
                policy[name] = Objective(bound.value, self._amount(bound, name))
                if policy[name].amount is None:
                    bound.forget(*bound.names())
        tree.forget("description")
        for name in ("steering-constraints", "path-constraints"):
            tree.child("sle-policy", name)
        return policy | {name: Objective(value) for name, value in tree.unread()}

    def _amount(self, bound: Tree, name: str) -> float | None:
        if name not in BANDWIDTHS + DELAYS:
            return None
        field, leaf = "bandwidth" if name in BANDWIDTHS else "max_delay", "bound"
        bound.forget("percentile-value")
        described = bound.raw("value-description")
        if leaf not in bound:
            if not re.fullmatch(r"\d+(\.\d+)?", str(described)):
                return None
            leaf = "value-description"
            self._remarks.add("with no bound, took the value-description as one", name)
        # The drafts' own examples have "miliseconds".
        stated = bound.text("metric-unit").replace("milis", "millis")
        unit, value = self._units.get(field) or stated, bound.raw(leaf)
        if not (isinstance(value, str) and _WITH_UNIT.fullmatch(value)):
            if not (number := bound.number(leaf)):
                return 0
            if not unit:
                remedy = f"give one, or --unit {field}=UNIT"
                raise bound.fault(f"{name} has no metric-unit", remedy, code=Exit.SYNTAX)
            if field == "max_delay" and not factor(unit, field) and (s := factor(unit, "holding")):
                number, unit = number * s, "s"
            value = f"{number:f}"
        with located(bound.place(leaf)):
            return quantity(value, field, unit)


def _metric(bound: Tree) -> str:
    """A metric's present name, whichever draft's it has."""
    bound.required("metric-type")
    name = re.sub(r"^(service|ns)-slo-", "", bound.identity("metric-type"))
    return f"{name}-maximum" if name in ("one-way-delay", "two-way-delay") else name
