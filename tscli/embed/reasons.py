"""Why a request has no embedding, found by lifting one kind of constraint at a time."""

import math
from collections.abc import Callable

from tscli.embed.method import Decision
from tscli.model.deadline import Deadline, Undecided
from tscli.model.hosting import hosts_of, outnumbered
from tscli.model.network import Network
from tscli.model.request import Embedding, Request
from tscli.model.state import State, load_of

Fits = Callable[[Request, State, Deadline], Embedding | None]
"""Any valid embedding, if one exists. May raise Undecided."""


def infeasible(request: Request, state: State, fits: Fits, deadline: Deadline) -> Decision:
    """The rejection of a request that is known to have no embedding in `state`."""
    network = state.network
    for service in request.services:
        for vnf in service.chain:
            if not request.permitted_hosts(vnf, network):
                return Decision("rejected", reason="no_host", fits_empty=False)
    if request.functions and _lacks_hosts(request, network):
        return Decision("rejected", reason="no_host", fits_empty=False)

    # With its capacity lifted, a full resource must lose its near-infinite price as well.
    state = State(network, state.residual, network.cost)
    reason, fits_empty = "undetermined", None
    try:
        empty = State.empty(network)
        with_wider_links = fits(request, state.unlimited(nodes=False), deadline)
        if with_wider_links and not empty.overloaded(load_of(request, with_wider_links, network)):
            fits_empty = True
        else:
            loaded = bool((state.residual != network.capacity).any())
            fits_empty = loaded and fits(request, empty, deadline) is not None
        if with_wider_links:
            reason = "link_capacity"
        elif fits_empty or fits(request, state.unlimited(), deadline):
            reason = "node_capacity"
        elif fits(request.with_services(max_delay=math.inf), state.unlimited(), deadline):
            reason = "delay"
        else:
            reason = "no_trusted_route"
    except Undecided:
        pass  # The rejection is proven, so it stands without its reason.
    return Decision("rejected", reason=reason, fits_empty=fits_empty)


def _lacks_hosts(request: Request, network: Network) -> bool:
    """Whether the functions cannot each have a node, and different ones where they are apart."""
    return outnumbered(hosts_of(request.functions, network), request.apart)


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
