"""Deciding requests that arrive together: as many as possible, and then at least cost."""

from collections.abc import Sequence

from tscli.embed.method import BatchMethod, Decision, decide
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request
from tscli.model.rules import breach
from tscli.model.state import State, load_of, total_load


def decide_batch(
    method: BatchMethod, requests: Sequence[Request], state: State, time_limit: float
) -> list[Decision]:
    """Each step has `time_limit`. If the joint one runs out, it is no worse than one at a time."""
    alone = [decide(method, request, state, time_limit) for request in requests]
    plan = {n: d.embedding for n, d in enumerate(alone) if d.status == "accepted"}
    proven = all(decision.optimal or decision.status == "rejected" for decision in alone)
    try:
        settled = _settle(method, requests, plan, state, Deadline(time_limit))
    except Undecided:
        plan, settled = {}, False
    options = [_completed(method, requests, alone, plan, state, time_limit)]
    if plan and not settled:
        options.append(_completed(method, requests, alone, {}, state, time_limit))

    def merit(decisions: list[Decision]) -> tuple[int, float]:
        taken = [(r, d.embedding) for r, d in zip(requests, decisions, strict=True) if d.embedding]
        return -len(taken), state.cost(total_load(taken, state.network))

    return [d._replace(optimal=proven and settled) for d in min(options, key=merit)]


def _settle(
    method: BatchMethod,
    requests: Sequence[Request],
    plan: dict[int, Embedding],
    state: State,
    deadline: Deadline,
) -> bool:
    """Solve jointly only the requests that compete, merging groups until the whole plan fits.

    Groups solved apart are a relaxation, so a plan that fits is optimal if each of them is.
    """
    group = {number: {number} for number in plan}
    proven = True
    while True:
        loads = {n: load_of(requests[n], plan[n], state.network) for n in plan}
        full = state.overloaded(total_load(((requests[n], plan[n]) for n in plan), state.network))
        if not full:
            return proven
        rivals = set().union(*(group[n] for n in plan if full[0] in loads[n]))
        if rivals == group[min(rivals)]:
            raise Undecided  # A solver's tolerance let this group overfill a resource.
        numbers = sorted(rivals)
        joint = method.together([requests[number] for number in numbers], state, deadline)
        proven &= joint.proven
        for number, embedding in zip(numbers, joint.embeddings, strict=True):
            group[number] = rivals
            plan.pop(number, None)
            if embedding is not None:
                if breach(requests[number], embedding, state):
                    raise Undecided
                plan[number] = embedding


def _completed(
    method: BatchMethod,
    requests: Sequence[Request],
    alone: list[Decision],
    plan: dict[int, Embedding],
    state: State,
    time_limit: float,
) -> list[Decision]:
    """Offer what the plan leaves to the others in turn, which also gives each its true reason."""
    decisions = []
    for number, embedding in plan.items():
        state = state.after(load_of(requests[number], embedding, state.network))
    for number, request in enumerate(requests):
        if number in plan:
            decision = Decision("accepted", plan[number])
        elif alone[number].status != "accepted":
            decision = alone[number]
        elif (decision := decide(method, request, state, time_limit)).embedding:
            state = state.after(load_of(request, decision.embedding, state.network))
        decisions.append(decision)
    return decisions
