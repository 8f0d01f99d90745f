"""The maximal coalitions of a stream's trust relations, as records."""

from tscli.faults import Exit, Fault, nearest
from tscli.model.network import Network
from tscli.model.trust import members
from tscli.model.types import Record


def coalition_records(network: Network, between: tuple[str, str] | None = None) -> list[Record]:
    """One record a relation; with `between`, only the coalitions that hold both operators."""
    for name in between or ():
        if name not in network.operator_index:
            remedy = nearest(name, network.operators)
            raise Fault(f"there is no operator {name!r}", remedy, Exit.REFERENCE)
    records = []
    for name, trust in network.trust.items():
        among = (1 << len(network.operators)) - 1
        if between:
            among = trust.common(*(network.operator_index[end] for end in between))
        records.append(
            {
                "type": "coalitions",
                "trust": name,
                "transitive": trust.is_transitive(),
                **({"between": list(between)} if between else {}),
                "coalitions": [
                    [network.operators[operator] for operator in members(group)]
                    for group in trust.coalitions(among)
                ],
            }
        )
    return records
