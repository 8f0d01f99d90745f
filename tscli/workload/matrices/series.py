"""When each matrix of a series starts, and how long it holds."""

from array import array
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from tscli import limits
from tscli.artifacts.tables import times
from tscli.artifacts.tables.headings import Overrides
from tscli.artifacts.tables.names import counted
from tscli.artifacts.tables.quantities import int_if_whole
from tscli.artifacts.tables.table import tell
from tscli.artifacts.tables.units import is_volume
from tscli.faults import Exit, Fault
from tscli.workload.demand_options import RequestsImport
from tscli.workload.matrices.matrix import Matrix
from tscli.workload.matrices.starts import starts_of


class Period(NamedTuple):
    """A matrix, and the `arrival` and `holding` of its demands; none for a lone matrix."""

    matrix: Matrix
    clock: dict[str, float]


def periods_of(
    matrices: list[Matrix], settings: RequestsImport, overrides: Overrides, name: str
) -> list[Period]:
    """The matrices in order of time, with volumes made rates."""
    if len(matrices) == 1 and not settings.interval:
        (matrix,) = matrices
        _as_rates(matrix, _stated_interval(matrix, name) if is_volume(matrix.unit) else None)
        return [Period(matrix, {})]
    stated, are_seconds = starts_of(matrices, overrides, name)
    starts = list(map(exact, stated))
    given = exact(settings.interval) if settings.interval else None
    lengths = [given or _stated_interval(matrix, name) for matrix in matrices]
    if given and not are_seconds and are_step_numbers(starts):
        starts = []
    if not starts:
        if not lengths[0]:
            tell(name, "the matrices have no times, so took one unit of time each; see --interval")
        starts = [Decimal(0)]
        for length in lengths[:-1]:
            starts.append(starts[-1] + (length or 1))
    order = sorted(range(len(matrices)), key=starts.__getitem__)
    if order != sorted(order):
        tell(name, "sorted the matrices by time")
    for one, other in pairwise(order):
        if starts[one] == starts[other]:
            cause = f"this matrix has the same time as that at {matrices[one].place}"
            raise Fault(cause, "keep one of them", place=matrices[other].place)
    moments = [starts[n] for n in order]
    step = usual_step(moments) if are_seconds else None
    periods = []
    for n, clock in zip(order, clocks(moments, [lengths[n] for n in order], name), strict=True):
        _as_rates(matrices[n], lengths[n] or step)
        periods.append(Period(matrices[n], clock))
    return periods


def clocks(
    starts: Sequence[Decimal], lengths: Sequence[Decimal | None], name: str
) -> list[dict[str, float]]:
    """The arrival and holding of each matrix: until the next, and at most for its own length.

    The differences are exact decimals, so the engine sees each matrix end as the next one starts.
    """
    step = usual_step(starts)
    gaps = [later - start for start, later in pairwise(starts)] + [lengths[-1] or step]
    held = [min(gap, length or gap) for gap, length in zip(gaps, lengths, strict=True)]
    if (end := starts[-1] + held[-1]) > limits.QUANTITY:
        raise Fault(f"the series ends at {end:g}", "give a shorter --interval", Exit.LIMIT, name)
    many = f"{len(starts):,} matrices" if starts[1:] else "1 matrix"
    each = "each" if len(set(held)) == 1 else "each until the next, and the last"
    span = f"from time {int_if_whole(starts[0])} to {int_if_whole(end)}"
    tell(name, f"a series of {many} {span}, {each} for {int_if_whole(held[-1])}")
    if empty := sum(holding < gap for holding, gap in zip(held, gaps, strict=True)):
        tell(name, f"there is no load in {counted(empty, 'gap')} between matrices")
    elif long := sum(holding >= 2 * step for holding in held[:-1]):
        tell(name, f"a matrix holds across {counted(long, 'gap')} in the series; see --interval")
    if any(length and length > gap for gap, length in zip(gaps, lengths, strict=True)):
        tell(name, "some matrices follow sooner than the interval, and so cut it short")
    pairs = zip(starts, held, strict=True)
    return [{"arrival": int_if_whole(a), "holding": int_if_whole(h)} for a, h in pairs]


def usual_step(starts: Sequence[Decimal]) -> Decimal:
    """The commonest gap between sorted times, and of several such the least."""
    gaps = Counter(later - start for start, later in pairwise(starts))
    return min(gaps, key=lambda gap: (-gaps[gap], gap), default=Decimal(1))


def exact(number: float) -> Decimal:
    return Decimal(str(number))


def are_step_numbers(starts: list[Decimal]) -> bool:
    """Whether times only number the matrices, from 0 or from 1."""
    return any(starts == [*range(first, first + len(starts))] for first in (0, 1))


def _stated_interval(matrix: Matrix, name: str) -> Decimal | None:
    try:
        return exact(times.seconds(matrix.interval, "holding")) if matrix.interval else None
    except Fault:
        tell(name, f"did not use the interval {matrix.interval[:60]!r}; see --interval")
        return None


def _as_rates(matrix: Matrix, seconds: Decimal | None) -> None:
    if not is_volume(matrix.unit):
        return
    if not seconds:
        raise no_interval(matrix.unit, matrix.place)
    matrix.amounts = array("d", (float(exact(amount) / seconds) for amount in matrix.amounts))
    matrix.unit = f"{matrix.unit} per {int_if_whole(seconds)} s"


def no_interval(unit: str, place: str) -> Fault:
    remedy = f"give the time that it took, as with --interval 5min or --unit bandwidth={unit}/h"
    return Fault(f"the traffic is in {unit}, which is a volume and no rate", remedy, place=place)
