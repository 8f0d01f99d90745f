"""Whether stored routes may be entered in an engine as it stands."""

from tscli.model import rules
from tscli.model.events import Slice
from tscli.model.ledger import Ledger
from tscli.model.parts import parts_of
from tscli.model.request import Embedding, Request
from tscli.simulation.conditions import Conditions


def breach(
    request: Request,
    embedding: Embedding,
    backup: Embedding,
    ledger: Ledger,
    conditions: Conditions,
    before: Slice | None,
) -> str | None:
    """The first rule that they break, if they replace what the slice held `before`."""
    request, network, state = conditions.current(request), ledger.network, ledger.state
    # Comparing with the state, and leaving the ledger alone, makes most replays a third quicker.
    is_plain = not backup and ledger.overbooking is None and not (before and before.backup)
    if is_plain and before:
        state = state.after({resource: -amount for resource, amount in before.load.items()})
    if is_plain and not conditions.outages:
        return rules.breach(request, embedding, state)

    for routes, which in ((embedding, ""), (backup, "in its backup, ")):
        if which and not backup:
            continue
        if found := rules.breach(request, routes, state.unlimited()):
            return which + found
        copy = Slice.of(request, routes, network)
        for outage, down in conditions.outages.items():
            if down.hits(copy):
                return f"{which}it touches what outage {outage.id!r} has taken down"
    if is_plain:
        return rules.breach(request, embedding, state)
    if backup:
        parts = parts_of(network)
        if shared := parts.touched(request, embedding) & parts.touched(request, backup):
            return f"it shares {parts.describe(min(shared))} with its backup"
    with ledger.without(before):
        full = ledger.overloaded_by(Slice.of(request, embedding, network, backup))
    return f"it overloads {network.describe(full[0], with_id=True)}" if full else None
