"""Deciding requests that arrive together: as many as possible, and then at least cost."""

from collections.abc import Callable, Iterable, Sequence

from tscli.embed.method import BatchMethod, Decision, decide
from tscli.model.deadline import Deadline, Undecided
from tscli.model.request import Embedding, Request
from tscli.model.state import State, load_of, total_load
from tscli.model.times import has_ended


def decide_batch(
    method: BatchMethod, requests: Sequence[Request], state: State, time_limit: float
) -> list[Decision]:
    """Each step has `time_limit`. If the joint one runs out, it is no worse than one at a time."""
    alone = [decide(method, request, state, time_limit) for request in requests]
    fleeting = {n for n, r in enumerate(requests) if has_ended(r.departure, r.arrival)}
    plan = {n: d.embedding for n, d in enumerate(alone) if d.embedding and n not in fleeting}
    proven = all(decision.optimal or decision.status == "rejected" for decision in alone)
    try:
        settled = _settle(method, requests, plan, state, Deadline(time_limit))
    except Undecided:
        plan, settled = {}, False

    def again(number: int, beside: Iterable[tuple[int, Embedding]]) -> Decision:
        if alone[number].status != "accepted":
            return alone[number]
        load = total_load(((requests[n], embedding) for n, embedding in beside), state.network)
        return decide(method, requests[number], state.after(load), time_limit)

    def merit(decisions: list[Decision], among: Iterable[int]) -> tuple[int, float]:
        taken = [(requests[n], decisions[n].embedding) for n in among if decisions[n].embedding]
        return -len(taken), state.cost(total_load(taken, state.network))

    options = [_completed(len(requests), plan, fleeting, again)]
    # The plan ignores those that hold for no time, which is right if it leaves them as they were.
    settled &= merit(options[0], fleeting) <= merit(alone, fleeting)
    if plan and not settled:
        options.append(_completed(len(requests), {}, fleeting, again))
    best = min(options, key=lambda decisions: merit(decisions, range(len(requests))))
    return [decision._replace(optimal=proven and settled) for decision in best]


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
        numbers = sorted(rivals)
        joint = method.together([requests[number] for number in numbers], state, deadline)
        proven &= joint.proven
        for number, embedding in zip(numbers, joint.embeddings, strict=True):
            group[number] = rivals
            plan.pop(number, None)
            if embedding is not None:
                plan[number] = embedding


def _completed(
    size: int,
    plan: dict[int, Embedding],
    fleeting: set[int],
    again: Callable[[int, Iterable[tuple[int, Embedding]]], Decision],
) -> list[Decision]:
    """Offer what the plan leaves to the others in turn, which also gives each its true reason.

    A `fleeting` request is gone before the next is committed, so it meets only those before it.
    """
    held, decisions = dict(plan), []
    for number in range(size):
        if number in plan:
            decision = Decision("accepted", plan[number])
        elif number in fleeting:
            decision = again(number, (item for item in held.items() if item[0] < number))
        elif (decision := again(number, held.items())).embedding:
            held[number] = decision.embedding
        decisions.append(decision)
    return decisions
