"""Rank the variants of trust by their paired differences from the trust that there is."""

from collections.abc import Iterable, Mapping, Sequence

from tscli.analysis.advise.runs import Outcome
from tscli.analysis.advise.variants import Variant
from tscli.model.estimates import Estimate
from tscli.model.types import Record

Outcomes = Sequence[Outcome]
"""One for each sample of traffic, in the same order for every variant."""


def ranking(operators: list[str], base: Outcomes, tried: Mapping[Variant, Outcomes]) -> Record:
    """Missing pairs by the largest fall in blocking, and existing ones by the largest rise."""

    def ranked(missing: bool) -> list[Record]:
        rows = [
            ({"trust": v.relation, "operators": list(v.pair), **_changes(operators, runs, base)}, v)
            for v, runs in tried.items()
            if v.missing == missing
        ]
        rows.sort(key=lambda row: row[0]["blocking"].mean, reverse=not missing)
        return [
            {**row, "behind_first": excludes_zero(_blocking(tried[variant], tried[rows[0][1]]))}
            for row, variant in rows
        ]

    return {
        "blocking": _estimate(run.blocking for run in base),
        "revenue": {
            name: _estimate(run.revenue[number] for run in base)
            for number, name in enumerate(operators)
        },
        "missing": ranked(missing=True),
        "existing": ranked(missing=False),
    }


def excludes_zero(estimate: Estimate) -> bool:
    return estimate.n > 1 and abs(estimate.mean) > estimate.margin


def _changes(operators: list[str], runs: Outcomes, base: Outcomes) -> Record:
    paired = list(zip(runs, base, strict=True))
    return {
        "blocking": _blocking(runs, base),
        "endpoints": _estimate(new.estranged - old.estranged for new, old in paired),
        "revenue": {
            name: _estimate(new.revenue[number] - old.revenue[number] for new, old in paired)
            for number, name in enumerate(operators)
        },
    }


def _blocking(runs: Outcomes, base: Outcomes) -> Estimate:
    return _estimate(new.blocking - old.blocking for new, old in zip(runs, base, strict=True))


def _estimate(values: Iterable[float]) -> Estimate:
    return Estimate.of(list(values))
