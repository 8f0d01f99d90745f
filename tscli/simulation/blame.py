"""Whether a rejection is due to what is down, told by how far the request gets with all up."""

from collections.abc import Callable

from tscli.embed.method import Decision

OUTAGE = "outage"

DUE_TO_OUTAGES = (OUTAGE, "endpoint_down")
"""The reasons that name an outage. Such a rejection is no capacity blocking."""

BEYOND_ROOM = ("no_host", "no_trusted_route", "delay")
"""The reasons that hold whatever the capacities and the load."""

_PROOFS = (*BEYOND_ROOM, "node_capacity", "link_capacity")

_HURDLES = {
    reason: place
    for place, reason in enumerate((*_PROOFS, "no_candidate", "no_backup", "declined", "accepted"))
}
"""What may stop a request, in the order in which it meets them."""


def is_proven(rejection: Decision) -> bool:
    """Whether its reason says that there is no embedding, whatever the method."""
    return rejection.reason in _PROOFS


def blamed(
    rejection: Decision,
    repaired: Decision,
    diagnose: Callable[[], str | None],
    down: Decision | None = None,
) -> Decision:
    """The rejection, put down to the outage if the request gets further once that is `repaired`.

    If that decision leaves the cause open, `diagnose` gives the first hurdle that may still hold.
    `down` is the decision to compare it with, where that is not the rejection itself.
    """
    down = down or rejection
    before, after = (_HURDLES.get(each.reason or each.status) for each in (down, repaired))
    if after is None and is_proven(down):
        after = _HURDLES.get(diagnose() or "")
    if before is None and down.status == "rejected":
        before = _HURDLES["no_candidate"]  # It found no embedding, so it got no further than this.
    if before is None or after is None or after <= before:
        return rejection
    return rejection._replace(reason=OUTAGE, symptom=rejection.reason)
