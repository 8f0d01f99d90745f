"""Why a request has no embedding, found by lifting one kind of constraint at a time."""

import math
from collections.abc import Callable

import numpy as np

from tscli.embed.method import Decision
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Request
from tscli.model.state import State

Fits = Callable[[Request, State, Deadline], bool]
"""Whether any valid embedding exists. May raise Undecided."""


def infeasible(request: Request, state: State, fits: Fits, deadline: Deadline) -> Decision:
    """The rejection of a request that is known to have no embedding in `state`."""
    network = state.network
    chains = (vnf for service in request.services for vnf in service.chain)
    if not all(request.permitted_hosts(vnf, network) for vnf in chains):
        return Decision("rejected", reason="no_host", fits_empty=False)

    # With its capacity lifted, a full resource must lose its near-infinite price as well.
    state = state._replace(price=network.cost)
    reason, fits_empty = "undetermined", None
    try:
        loaded = not np.array_equal(state.residual, network.capacity)
        fits_empty = loaded and fits(request, State.empty(network), deadline)
        if fits_empty or fits(request, state.unlimited(), deadline):
            wider_links_help = fits(request, state.unlimited(nodes=False), deadline)
            reason = "link_capacity" if wider_links_help else "node_capacity"
        elif fits(request.with_services(max_delay=math.inf), state.unlimited(), deadline):
            reason = "delay"
        else:
            reason = "no_trusted_route"
    except Undecided:
        pass  # The rejection is proven, so it stands without its reason.
    return Decision("rejected", reason=reason, fits_empty=fits_empty)


def passed_over(
    request: Request, state: State, fits: Fits, deadline: Deadline, reason: str
) -> Decision:
    """A heuristic's rejection: for `reason` if an embedding exists, else for the true cause."""
    try:
        if not fits(request, state, deadline):
            return infeasible(request, state, fits, deadline)
    except Undecided:
        return Decision("rejected", reason=reason)
    return Decision("rejected", reason=reason, fits_empty=True)
