"""A service's valid paths in the expanded graph, lightest first (the paper's K shortest)."""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import count

from tscli.model.deadline import Deadline
from tscli.model.types import Floats
from tscli.paths.search import Path, Search, Start

Ranking = Callable[[], Iterator[Path]]


def shortest(search: Search, shared: bool, deadline: Deadline) -> Iterator[Path]:
    """Each loopless path once. If `shared`, a VNF that the chain repeats keeps one host."""
    chain = search.service.chain
    repeated = [vnf for vnf, times in Counter(chain).items() if times > 1] if shared else []

    def pinned(narrowed: Search, open_vnfs: list[int]) -> Iterator[Path]:
        if not open_vnfs:
            return _ranked(narrowed, deadline)
        layers = [layer for layer, vnf in enumerate(chain) if vnf == open_vnfs[0]]
        hosts = narrowed.hosts(layers[0])
        choices = (
            narrowed.without([(at, ~other) for at in layers for other in hosts if other != host])
            for host in hosts
        )
        return merged(((one, partial(pinned, one, open_vnfs[1:])) for one in choices), deadline)

    return pinned(search, repeated)


def merged(rankings: Iterable[tuple[Search, Ranking]], deadline: Deadline) -> Iterator[Path]:
    """Merge rankings, starting each only once its search's cheapest path would be next."""
    heap: list[tuple[float, bool, int, Path, Ranking | Iterator[Path]]] = []
    for number, (search, ranking) in enumerate(rankings):
        deadline.left()
        if (path := search.cheapest(deadline)) is not None:
            heapq.heappush(heap, (path.weight, True, number, path, ranking))
    while heap:
        _, _, number, path, rest = heapq.heappop(heap)
        if callable(rest):
            rest = rest()
        else:
            yield path
        if (path := next(rest, None)) is not None:
            heapq.heappush(heap, (path.weight, False, number, path, rest))


def _ranked(search: Search, deadline: Deadline) -> Iterator[Path]:
    """Lawler's partition: the paths not yet given are split by where they leave one that was."""
    bound, order = search.bound(), count()
    if bound[0, search.service.source] == math.inf:
        return
    # An entry is the paths that follow `arcs[:fixed]` and then take none of `excluded`. Until
    # it is solved, it waits under the weight of the path that it was split from.
    heap: list[tuple[float, bool, int, tuple[int, ...], int, tuple[int, ...]]]
    heap = [(0.0, True, next(order), (), 0, ())]
    while heap:
        weight, unsolved, _, arcs, fixed, excluded = heapq.heappop(heap)
        if unsolved:
            deadline.left()
            if (path := _deviation(search, bound, arcs[:fixed], excluded, deadline)) is not None:
                heapq.heappush(heap, (path.weight, False, next(order), path.arcs, fixed, excluded))
            continue
        yield Path(weight, arcs)
        for position in range(fixed, len(arcs)):
            also = excluded if position == fixed else ()
            heapq.heappush(
                heap, (weight, True, next(order), arcs, position, (arcs[position], *also))
            )


def _deviation(
    search: Search,
    bound: Floats,
    prefix: tuple[int, ...],
    excluded: tuple[int, ...],
    deadline: Deadline,
) -> Path | None:
    network, bound = search.network, bound.copy()
    layer, node = 0, search.service.source
    weight, budget, admissible = 0.0, search.budget, search.admissible
    for arc in prefix:
        bound[layer, node] = math.inf
        if arc < 0:
            weight += search.host_weight[layer, node]
            layer += 1
        else:
            weight += search.link_weight[0, arc]
            budget -= network.link_delay.item(arc)
            node = network.walk(node, [arc])[1]
            admissible &= search.trust.trusted[network.node_operator.item(node)]
    narrowed = search.without([(layer, arc) for arc in excluded])
    start = Start(layer * len(network.nodes) + node, admissible, budget)
    rest = narrowed.completion(start, bound, deadline)
    return None if rest is None else Path(weight + rest.weight, prefix + rest.arcs)
