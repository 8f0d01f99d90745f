"""Screen every change, simulate the promising ones, and confirm the leaders on fresh traffic."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from tscli.analysis.advise.advice_options import Inquiry
from tscli.analysis.advise.figures import Comparison, baseline, compared, settlement, sign
from tscli.analysis.advise.proposals import Proposal, all_added, changes_to
from tscli.analysis.advise.screen import Scores
from tscli.analysis.advise.selection import Leaders, Plan, exits, leaders, shortlist
from tscli.analysis.advise.trials import Trials
from tscli.analysis.reruns import Progress
from tscli.artifacts.stream import Stream
from tscli.embed.policy import Policy
from tscli.embed.registry import check, pricing_for
from tscli.faults import Exit, Fault, nearest, notice
from tscli.model.network import Network
from tscli.model.trust import members
from tscli.model.types import Record
from tscli.simulation.engine import terms_of
from tscli.workload.traffic_options import Traffic

CASES = 600
"""The most rejected requests, and the most accepted ones, that the screen solves again."""

RISK = 0.05
"""The chance that any of the confirmed intervals misses its true value."""

_LISTS = {"missing": "add", "existing": "remove", "joining": "join", "leaving": "leave"}


def advise(
    stream: Stream,
    inquiry: Inquiry,
    policy: Policy,
    traffic: Traffic,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda results, total: results,
) -> Record:
    """The advice, as `trust advise --format json` prints it."""
    network = stream.network
    check(policy)
    pricing_for(policy.pricing, network)
    terms_of(policy, network.terms)
    _check_names(network, inquiry)
    trials = Trials(stream, traffic, policy, progress, workers, scheduler)
    if not trials.drawn and (traffic != Traffic() or inquiry.seeds != Inquiry().seeds):
        notice("the stream has its own requests, so the options that draw traffic have no effect")
    if policy.method in ("exact", "nl") and trials.has_graphs():
        notice(f"{policy.method} may take seconds for each graph slice; --method beam is faster")
    plan = Plan.of(inquiry.runs, inquiry.seeds) if trials.drawn else Plan.single(inquiry.runs)
    relations = _relations(network, inquiry, trials.relations(plan.race))
    changes = changes_to(relations, network, inquiry)
    advice = _Contest(network, changes, trials, plan).advice(inquiry.runs)
    if undecided := sum(outcome.undecided for outcome in trials.done.values()):
        notice(f"undecided requests count as blocked: {undecided}; try a longer --time-limit")
    return advice


class _Contest:
    def __init__(self, network: Network, changes: list[Proposal], trials: Trials, plan: Plan):
        self._network, self._changes, self._trials, self._plan = network, changes, trials, plan
        runs = trials.screen(changes, plan.race, math.ceil(CASES / len(plan.race)))
        columns = zip(*(run.scores for run in runs), strict=True)
        self._scores = Scores(*(np.mean(column, axis=0) for column in columns))
        self._admitted = dict(zip(changes, self._scores.admitted.tolist(), strict=True))

    def advice(self, budget: int) -> Record:
        plan, trials = self._plan, self._trials
        tried = self._compared(shortlist(self._changes, self._scores, plan.tried), plan.trial)
        if trials.drawn:
            raced = self._compared(leaders(tried, 2 * plan.finalists).changes, plan.race)
            finalists = leaders(raced, plan.finalists)
        else:
            finalists = leaders(tried, plan.finalists)._replace(exits=exits(tried))
        confirmed = self._confirmed(finalists, budget)
        return {
            **baseline(trials, plan.trial, self._network.operators),
            "budget": budget,
            "runs": len(trials.done),
            "screened": len(self._changes),
            "tried": len(tried),
            **confirmed,
            **{name: self._ranked(tried, kind) for name, kind in _LISTS.items()},
        }

    def _confirmed(self, finalists: Leaders, budget: int) -> Record:
        """What the rest of the budget shows, on samples that had no part in choosing the finalists.

        Their number is fixed before any is run, and the claims share the risk (Bonferroni).
        """
        trials, network = self._trials, self._network
        ceiling = all_added(self._changes, network)
        arms = {change.edits(network): None for change in finalists.changes}
        arms |= {ceiling: None} if ceiling else {}
        fresh, confirms = self._plan.race, trials.drawn and bool(arms)
        if confirms:
            count = (budget - len(trials.done)) // (len(arms) + 1)
            fresh = range(fresh.stop, fresh.stop + count)
        confidence = 1 - RISK / max(1, len(finalists.best) + len(finalists.exits) + bool(ceiling))
        trials.run(arms, fresh)

        def row(change: Proposal) -> Record:
            return self._entry(change, compared(trials, change.edits(network), fresh, confidence))

        best = [{**r, "confirmed": sign(r["blocking"]) < 0} for r in map(row, finalists.best)]
        gains = []
        for change, member in finalists.exits:
            name, found = network.operators[member], row(change)
            gains.append({**found, "member": name, "confirmed": sign(found["revenue"][name]) > 0})
        confirmation = {**baseline(trials, fresh, network.operators), "confidence": confidence}
        falls = [r["blocking"].margins[0] - r["blocking"].mean for r in best]
        return {
            "confirmation": confirmation if confirms else None,
            "best": sorted(best, key=lambda r: (not r["confirmed"], r["blocking"].mean)),
            "worth_at_most": max(0.0, *falls) if falls else None,
            "ceiling": compared(trials, ceiling, fresh, confidence).blocking() if ceiling else None,
            "exits": sorted(
                gains, key=lambda r: (-r["confirmed"], -r["revenue"][r["member"]].mean)
            ),
        }

    def _compared(self, changes: Iterable[Proposal], samples: range) -> dict[Proposal, Comparison]:
        arms = {change: change.edits(self._network) for change in changes}
        self._trials.run(arms.values(), samples)
        return {change: compared(self._trials, edits, samples) for change, edits in arms.items()}

    def _ranked(self, tried: Mapping[Proposal, Comparison], kind: str) -> list[Record]:
        """The changes of one kind: additions by the fall in blocking, and removals by the rise."""

        def loss(change: Proposal) -> float:
            return tried[change].blocking().mean * (1 if change.adds else -1)

        order = sorted((change for change in tried if change.kind == kind), key=loss)
        rows = []
        for change in order:
            lead = Comparison(tried[change].after, tried[order[0]].after).blocking()
            behind = lead.n > 1 and sign(lead) != 0
            rows.append({**self._entry(change, tried[change]), "behind_first": behind})
        return rows

    def _entry(self, change: Proposal, effect: Comparison) -> Record:
        """A change, its effects, and whether its parties gain by it."""
        names = self._network.operators
        income = {name: effect.income(number) for number, name in enumerate(names)}
        gains = {names[party]: income[names[party]] for party in change.parties}
        return {
            "kind": change.kind,
            "trust": change.relation,
            "operators": [names[operator] for operator in change.operators],
            "coalition": [names[operator] for operator in members(change.coalition)],
            "parties": list(gains),
            "blocking": effect.blocking(),
            "endpoints": effect.endpoints(),
            "revenue": income,
            **settlement(gains, effect.income(*change.parties)),
            "admitted": self._admitted[change],
        }


def _check_names(network: Network, inquiry: Inquiry) -> None:
    if not network.trust:
        remedy = "add one with `tscli trust import`"
        raise Fault("the stream has no trust relation to advise on", remedy, Exit.EMPTY)
    for what, name, known in (
        ("trust relation", inquiry.trust, network.trust),
        ("operator", inquiry.operator, network.operator_index),
    ):
        if name is not None and name not in known:
            raise Fault(f"there is no {what} {name!r}", nearest(name, known), Exit.REFERENCE)


def _relations(network: Network, inquiry: Inquiry, used: set[str | None]) -> list[str]:
    relations = [name for name in network.trust if name in used and inquiry.trust in (None, name)]
    if not relations:
        which = "any trust relation" if inquiry.trust is None else repr(inquiry.trust)
        remedy = "name a relation in the `trust` field of requests or slice types"
        raise Fault(f"no request uses {which}, so no change can matter", remedy, Exit.EMPTY)
    return relations
