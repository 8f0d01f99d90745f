"""Methods and prices found by name. Only what is asked for is imported."""

from pathlib import Path

from tscli.embed import plugins
from tscli.embed.beam import Beam
from tscli.embed.exact import Exact
from tscli.embed.method import Method
from tscli.embed.policy import BASELINES, METHODS, Policy
from tscli.faults import nearest
from tscli.model.network import Network
from tscli.model.prices import RULES, Formula, PriceRule, Pricing
from tscli.options import refuse


def check(policy: Policy) -> None:
    """Raise a Fault if the method or a price rule does not exist."""
    if ":" in policy.method:
        plugins.check_method(policy)
    elif policy.method not in METHODS:
        raise refuse("method", f"cannot be {policy.method!r}", nearest(policy.method, METHODS))
    _rules(policy.pricing)


def method_for(policy: Policy, network: Network, lp_folder: Path | None = None) -> Method:
    check(policy)
    if policy.method == "exact":
        return Exact(policy)
    if policy.method == "beam":
        return Beam(policy.width)
    if policy.method == "nl":
        from tscli.embed.nl import NodeLink

        return NodeLink(policy, lp_folder)
    if policy.method == "pl":
        from tscli.embed.pl import PathLink

        return PathLink(policy, network, lp_folder)
    if policy.method in BASELINES:
        from tscli.embed.baselines import Baseline

        return Baseline(policy)
    return plugins.OutsideMethod(policy)


def pricing_for(text: str, network: Network) -> Pricing:
    """Read `RULE,TYPE=RULE,...`: a bare rule is the default, else that is static."""
    rules = _rules(text)
    default = rules.pop("", RULES["static"])
    for kind in rules:
        if kind not in network.resource_types:
            remedy = nearest(kind, network.resource_types)
            raise refuse("pricing", f"names the unknown resource type {kind!r}", remedy)
    return Pricing(network, {kind: rules.get(kind, default) for kind in network.resource_types})


def _rules(text: str) -> dict[str, Formula | PriceRule]:
    rules: dict[str, Formula | PriceRule] = {}
    for part in text.split(","):
        kind, _, name = (word.strip() for word in part.rpartition("="))
        if kind in rules:
            cause = f"gives {kind or 'the default'} two rules"
            raise refuse("pricing", cause, "write it as in kleinrock,cpu=linear")
        if ":" not in name and name not in RULES:
            raise refuse("pricing", f"cannot be {name!r}", nearest(name, RULES))
        rules[kind] = RULES.get(name) or plugins.outside_rule(name)
    return rules
