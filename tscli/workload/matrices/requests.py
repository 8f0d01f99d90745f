"""The requests of a series of matrices, made one at a time."""

from collections.abc import Iterator
from itertools import count

from tscli.artifacts.tables.names import counted
from tscli.artifacts.tables.promises import UNPROTECTED
from tscli.artifacts.tables.table import located, tell
from tscli.model.types import Record
from tscli.workload import demands
from tscli.workload.demand_options import RequestsImport
from tscli.workload.matrices.matrix import Matrix
from tscli.workload.matrices.series import Period


def matrix_requests(
    periods: list[Period], network: list[Record], settings: RequestsImport, name: str
) -> Iterator[tuple[str, Record]]:
    """Each request with its place. All checks are made, and all is said, before the first."""
    matrices = [period.matrix for period in periods if period.matrix.amounts]
    of_service, of_slice = demands.defaults(network, settings)
    if of_slice.get("protect") == UNPROTECTED:
        del of_slice["protect"]
    if not matrices:
        raise demands.no_demand(name)
    if skipped := sum(period.matrix.on_diagonal for period in periods):
        tell(name, f"skipped {counted(skipped, 'demand')} on the diagonal, from a node to itself")
    for matrix in matrices:
        with located(matrix.place):
            for extreme in (min, max):
                demands.scaled(extreme(matrix.amounts), settings.scale)
    demands.mention_defaults(set(), network, settings, name)
    _mention_direction(matrices, settings.both_ways, name)
    _mention_too_large(matrices, network, settings, name)

    def requests() -> Iterator[tuple[str, Record]]:
        numbers = count(1)
        for matrix, clock in periods:
            for source, target, amount in matrix:
                service: Record = {"id": "g1", "source": source, "target": target, "chain": []}
                service |= {"bandwidth": demands.scaled(amount, settings.scale), **of_service}
                services = [service]
                if settings.both_ways:
                    services.append(demands.way_back(service) | {"id": "g2"})
                request = {"type": "request", "id": f"r{next(numbers)}", **clock, **of_slice}
                yield matrix.place, request | {"services": services}

    return requests()


def _mention_direction(matrices: list[Matrix], both_ways: bool, name: str) -> None:
    """Published matrices often hold one triangle, and mean both directions."""
    targets: dict[str, set[str]] = {}
    for source, target, _ in (demand for matrix in matrices for demand in matrix):
        if source in targets.get(target, ()):
            if both_ways:
                tell(name, "some pairs have traffic both ways, to which --both-ways adds more")
            return
        targets.setdefault(source, set()).add(target)
    if not both_ways:
        tell(name, demands.ONE_WAY)


def _mention_too_large(
    matrices: list[Matrix], network: list[Record], settings: RequestsImport, name: str
) -> None:
    room = demands.Room(network)
    least = min(room.widest.values(), default=0) / settings.scale
    large, first, total = 0, list[str](), 0
    for matrix in matrices:
        for number, (a, b, amount) in enumerate(matrix, total + 1):
            if amount < least * 0.99:
                continue
            amount = demands.scaled(amount, settings.scale)
            if room.lacks(a, b, amount) or (settings.both_ways and room.lacks(b, a, amount)):
                large += 1
                first += [f"r{number}"] * (large <= 3)
        total += len(matrix.amounts)
    demands.mention_too_large(first, large, total, name)
