"""What can be bought: where, at what cost, and in which amounts."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from tscli.analysis.plan.plan_options import Building
from tscli.faults import nearest
from tscli.model.network import Network
from tscli.model.types import Floats, Record, allowance
from tscli.options import refuse

_SLACK = 1e-9


class Market:
    """A *plan* is an array that holds, by resource, the capacity added."""

    def __init__(self, network: Network, building: Building) -> None:
        self.network, self._kind = network, network.resource_type
        self.budget = np.inf if building.budget is None else building.budget
        self.unit_cost = self._by_type("unit_cost", building.unit_costs(), network.cost)
        self._module = self._by_type("module", building.modules(), np.zeros(len(self._kind)))
        owner = network.node_operator[network.resource_node]
        owners = _chosen("operator", building.operator, network.operators)
        kinds = _chosen("resource", building.resource, network.resource_types)
        self.for_sale = np.isin(owner, owners) & np.isin(self._kind, kinds)
        if not self.for_sale.any() and (building.operator or building.resource):
            name = "operator" if building.operator else "resource"
            raise refuse(name, "leaves no link or node to add to", "name more, or leave it out")
        least = self.unit_cost[self.unit_cost > 0].min(initial=1.0)
        self.weight = np.maximum(self.unit_cost, 1e-3 * least)
        """The unit cost as a search weighs it, so that what is free is not added without end."""
        self.nothing = np.zeros(len(self._kind))
        self.set_grain(np.ones(len(network.resource_types)))

    def set_grain(self, grain: Floats) -> None:
        """Where there are no modules, let whole capacities be multiples of this, by type."""
        is_modular = self._module > 0
        self.step = np.where(is_modular, self._module, grain[self._kind])
        self._base = np.where(is_modular, 0.0, self.network.capacity)

    def up(self, plan: Floats) -> Floats:
        """The least amounts on sale that are no less than these."""
        steps = np.ceil((plan + self._base) / self.step - _SLACK)
        return np.where(plan > 0, self._amounts(steps), 0.0)

    def down(self, plan: Floats) -> Floats:
        """The greatest amounts on sale that are no more than these."""
        return self._amounts(np.floor((plan + self._base) / self.step + _SLACK))

    def _amounts(self, steps: Floats) -> Floats:
        amounts = steps * self.step - self._base
        return np.where(self.for_sale & (amounts > _SLACK * self.step), amounts, 0.0)

    def cost(self, plan: Floats) -> float:
        return float((self.unit_cost * plan).sum())

    def affords(self, plan: Floats) -> bool:
        return self.cost(plan) <= self.budget + allowance(self.budget)

    def additions(self, plan: Floats) -> list[Record]:
        """The records of a plan, the dearest first."""
        network, records = self.network, []
        for resource, amount in amounts(plan).items():
            records.append(
                {
                    "type": "addition",
                    **place_of(resource, network),
                    "before": network.capacity.item(resource),
                    "amount": amount,
                    "cost": tidy(amount * self.unit_cost.item(resource)),
                }
            )
        return sorted(records, key=lambda record: -record["cost"])

    def _by_type(self, name: str, given: Mapping[str | None, float], default: Floats) -> Floats:
        kinds = self.network.resource_types
        values = np.full(len(default), given[None]) if None in given else default.copy()
        for kind, value in given.items():
            if kind is not None:
                values[self._kind == _number(name, kind, kinds)] = value
        return values


def _number(option: str, name: str, known: list[str]) -> int:
    if name not in known:
        raise refuse(option, f"names {name!r}, which this network lacks", nearest(name, known))
    return known.index(name)


def _chosen(option: str, texts: Collection[str], known: list[str]) -> list[int]:
    names = [name for text in texts for name in ([text] if text in known else text.split(","))]
    return [_number(option, name.strip(), known) for name in names] or list(range(len(known)))


def place_of(resource: int, network: Network) -> Record:
    """Where a resource is, of which type, and whose."""
    is_link, node = resource < len(network.links), network.resource_node[resource]
    return {
        **({"link": network.links[resource]} if is_link else {"node": network.nodes[node]}),
        "resource": network.resource_types[network.resource_type[resource]],
        "operator": network.operators[network.node_operator[node]],
    }


def tidy(amount: float) -> float:
    """Without the rounding errors of binary arithmetic."""
    return float(f"{amount:.12g}")


def amounts(plan: Floats) -> dict[int, float]:
    """What a plan adds, by resource."""
    return {resource: tidy(plan.item(resource)) for resource in np.flatnonzero(plan).tolist()}


def raised(records: Iterable[Record], network: Network, added: Mapping[int, float]) -> list[Record]:
    """A network's records with capacity added."""
    links: dict[str, float] = {}
    nodes: dict[str, dict[str, float]] = {}
    for resource, amount in added.items():
        capacity = float(f"{network.capacity.item(resource) + amount:.15g}")
        if resource < len(network.links):
            links[network.links[resource]] = capacity
        else:
            kind = network.resource_types[network.resource_type[resource]]
            nodes.setdefault(network.nodes[network.resource_node[resource]], {})[kind] = capacity

    def changed(record: Record) -> Record:
        if record["type"] == "link" and record["id"] in links:
            record = record | {"capacity": links[record["id"]]}
            record.pop("capacity_assumed", None)
        elif record["type"] == "node" and record["id"] in nodes:
            record = record | {"capacity": record.get("capacity", {}) | nodes[record["id"]]}
        return record

    return list(map(changed, records))
