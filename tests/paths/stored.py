"""Seeded searches whose answers and work are kept in `stored.json`.

The order of pushes and of sums decides ties, and a pruning rule shows only in the work that it
saves. After a change that is meant to alter either, renew the file: python -m tests.paths.stored
"""

import json
import random
from bisect import bisect
from collections import Counter
from contextlib import suppress
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from tests import families
from tests.paths.crowded import contended, crowded
from tests.paths.small import Looks, spy
from tscli.embed.baselines import Baseline
from tscli.embed.exact import Exact
from tscli.embed.method import Result
from tscli.embed.pairs import Pairing
from tscli.embed.policy import BASELINES, Policy
from tscli.embed.subsets import Subsets
from tscli.model.deadline import Undecided
from tscli.model.network import Network
from tscli.model.parts import LEVELS
from tscli.model.request import Request, function_hosts
from tscli.model.state import State
from tscli.paths import search as searches
from tscli.paths.branching import Brancher
from tscli.paths.candidate_options import Candidates
from tscli.paths.candidates import Generator
from tscli.paths.graphs.placer import Placer
from tscli.paths.joint import relaxation, tree
from tscli.paths.joint.labels import Labels
from tscli.paths.joint.tree import Effort

FILE = Path(__file__).with_suffix(".json")


def spelt(routes):
    """The functions' nodes and each route's links, with its hosts in brackets."""
    if routes is None:
        return "none"
    words = [f"({node})" for node in function_hosts(routes)]
    for route in routes:
        for layer, segment in enumerate(route.segments):
            words += [*map(str, segment), *(f"[{host}]" for host in route.hosts[layer : layer + 1])]
        words.append("/")
    return " ".join(words[:-1])


def family(name, count):
    records = families.generate(name, 2)
    state = State.empty(network := Network(records))
    return [(Request.of(r, network), state) for r in records if r["type"] == "request"][:count]


def crowds(first, count):
    drawn = (crowded(seed, undirected=seed % 3 == 0) for seed in range(first, first + count))
    return [(request, state) for requests, state in drawn for request in requests]


def tight_delays(count):
    """Chains that share VNFs, on a grid whose fast links are dear and whose operators differ."""
    rng, graph = random.Random(0), families.grid(6)

    def link():
        return rng.choice([2, 9]), (delay := rng.uniform(1, 10)), 11 - delay

    net = families.network(rng, graph, link=link, cpu=lambda: 3, operators=70, density=0.97)
    asked = families.requests(
        rng, graph, services=(2, 2), max_delay=families.stretch(net, 1.5), count=count
    )
    state = State.empty(network := Network(net))
    return [(Request.of(record, network), state) for record in asked]


def meshes(count):
    """Graphs of up to seven functions on a grid, where nearly all costs tie."""
    rng = random.Random(0)
    link = lambda: (rng.choice([3, 4, 6]), 1, 1)  # noqa: E731
    network = Network(families.network(rng, families.grid(5), link=link, cpu_cost=lambda: 1))
    for _ in range(count):
        names = "tuvwxyz"[: rng.randint(4, 7)]
        pairs = [rng.sample(pair, 2) for pair in combinations(names, 2) if rng.random() < 0.5]
        services = [
            {"id": a + b, "source": {"function": a}, "target": {"function": b}}
            | {"bandwidth": rng.randint(1, 3), "max_delay": rng.choice([3, 99])}
            for a, b in pairs
        ]
        asked = {"functions": {name: {} for name in names}, "apart": [names], "services": services}
        yield Request.of({"id": "r"} | asked, network), State.empty(network)


def chains(cases, patch, work, patience=None, greedy=False, **efforts):
    class Counted:
        def __init__(self, *parts):
            self._labels = Labels(*parts)

        def __getattr__(self, name):
            return getattr(self._labels, name)

        def improve(self, *arguments):
            ended = self._labels.improve(*arguments)
            work.update(labels=self.made, comparisons=self.work)
            return ended

    patch.setattr(relaxation, "Labels", Counted)
    for name, value in efforts.items():
        patch.setattr(tree, name, value)
    if patience:
        patch.setattr(Brancher, "_patience", lambda self: patience)
    bounds, branches = (
        spy(patch, relaxation.Relaxation, "_evaluate"),
        spy(patch, tree.Tree, "_visit"),
    )
    for request, state in cases():
        brancher, clock, answer = Brancher(request, state), Looks(), "undecided"
        with suppress(Undecided):
            answer = spelt(
                brancher.solve(
                    clock, greedy=greedy, branches=patience if patience and patience > 1 else 1500
                )
            )
        work["looks at the clock"] += clock.looks
        yield answer
    work.update(bounds=len(bounds), branches=len(branches))


def graphs(cases, patch, work, width=0, steps=0):
    for request, state in cases():
        placer = Placer(request, state, Looks())
        if width:
            placer.beam(width)
        if steps:
            placer.prove(steps)
        router = placer.router
        work.update(partials=placer.steps, branches=router.spent, labels=router.search.spent)
        work["links of paths kept"] += router.search.used
        yield spelt(placer.best) + ", proven" * placer.is_proven


def candidates(cases, patch, work, strategy):
    for request, state in cases():
        generate = Generator(state.network, Candidates(strategy=strategy, weight="price"))
        found, _ = generate(request, state.residual, clock := Looks(), state.price)
        work["looks at the clock"] += clock.looks
        yield " | ".join(map(spelt, found))


def singles(cases, patch, work):
    """Each first service by splitting its operators, with the fewest labels that settle it."""
    patch.setattr(searches, "FEW_LABELS", 0)

    def is_settled(search, labels):
        with suppress(Undecided):
            search.cheapest(Looks(), searches.Effort((labels,), 999))
            return True
        return False

    for request, state in cases():
        search = searches.searches_for(request, state)[0]
        work["labels"] += bisect(range(4096), False, key=partial(is_settled, search))
        path = search.cheapest(clock := Looks())
        work["looks at the clock"] += clock.looks
        yield spelt(path and [path.route()])


def pairs(cases, patch, work, any_will_do=False, early=None):
    if early:
        patch.setattr("tscli.embed.pairs.IN_TURN", early)
        patch.setattr("tscli.embed.pairs.FLOW", early - 1)

    def solve(request, state, deadline):
        work["whole solves"] += 1
        return Result(Brancher(request, state).solve(deadline, branches=500), True)

    splits = spy(patch, Pairing, "_halves")
    for number, (request, state) in enumerate(cases()):
        request = request._replace(protect=LEVELS[number % 3], services=request.services[:2])
        pairing, clock = Pairing(request, state, solve), Looks()
        pair = pairing.first(clock, 40) if any_will_do else pairing.cheapest(clock, 40)
        work["looks at the clock"] += clock.looks
        yield " | ".join(map(spelt, pair[:2])) + ", proven" * pair.proven
    work["splits"] = len(splits)


def batches(seeds, patch, work):
    solves = spy(patch, Brancher, "solve")
    for seed in seeds:
        requests, state = crowded(seed, 9)
        requests = [request._replace(services=request.services[:1]) for request in requests]
        requests = [r for r in requests if Brancher(r, state).solve(Looks())][:6]
        plan = Subsets(requests, state, clock := Looks()).plan()
        work["looks at the clock"] += clock.looks
        yield " | ".join(map(spelt, plan.embeddings)) + ", proven" * plan.proven
    work["solves"] = len(solves)


def baselines(method, patch, work):
    decide = Baseline(Policy(method=method))
    patch.setattr(Exact, "fits", lambda *_: True)  # The reason for a rejection is not asked.
    for number, (request, state) in enumerate([*crowds(520, 4), *contests(200, 12, 9, 4)]):
        left = np.resize([1, 0.8, 1, 0.6, 1], len(state.residual) + number)[number:]
        decision = decide(request, state._replace(residual=left * state.residual), clock := Looks())
        work["looks at the clock"] += clock.looks
        yield spelt(decision.embedding or None)


def plain(count, operators=8, side=None):
    """Chains of at most one VNF between the nodes of a mesh of few operators."""
    rng = random.Random(0)
    graph = families.grid(side) if side else families.mesh(rng, 24)
    net = families.network(rng, graph, hosts=range(0, 24, 4), operators=operators, cpu=lambda: 1)
    state = State.empty(network := Network(net))
    asked = [r for n in range(count) for r in families.requests(rng, graph, chain=n % 2, count=1)]
    return [(Request.of(record, network), state) for record in asked]


def distrustful(count):
    """Chains on a grid of many operators, of whom some distrust each other."""
    rng, graph = random.Random(0), families.grid(6)
    hosts = rng.sample(list(graph), 6)
    net = families.network(rng, graph, hosts=hosts, operators=18, density=0.88)
    options = {"chain": 2, "services": (2, 2), "max_delay": lambda *_: rng.choice([50, 999])}
    asked = families.requests(rng, graph, count=count, **options)
    state = State.empty(network := Network(net))
    return [(Request.of(record, network), state) for record in asked]


def contests(first, count, *size):
    return [contended(seed, *size, 70 if seed % 2 else 5) for seed in range(first, first + count)]


STARVED = {"HASTY_LABELS": 12, "AT_ROOT": (Effort(8, 0),), "AT_BRANCH": (Effort(3, 0),)}
LEAN = {"HASTY_LABELS": 150, "AT_ROOT": (Effort(8, 99),), "AT_BRANCH": (Effort(3, 99),)}
AT_A_LEAF = STARVED | {"AT_LEAF": (Effort(30, 0),)}
FAMILIES = {
    **{"tight-12-two": 3, "grid-8": 3, "mixed-8": 3, "fattree-6": 3, "pigeonhole": 1},
    **{"shared-5": 3, "shared-8-12": 2, "shared-8-12-sites": 6, "per-service-5": 2},
    **{"thin-links": 3, "anti-15": 2, "operators-100": 20, "free-links": 3},
}
RUNS = {
    **{name: partial(chains, partial(family, name, count)) for name, count in FAMILIES.items()},
    "joint": partial(chains, partial(crowds, 400, 20), patience=1),
    "joint, any": partial(chains, partial(crowds, 420, 6), patience=1, greedy=True),
    "joint, by branching": partial(chains, partial(crowds, 440, 12), patience=1, **STARVED),
    "joint, tight delays": partial(chains, partial(tight_delays, 8), patience=1),
    "joint, by widening": partial(chains, partial(family, "anti-15", 2), patience=1, **AT_A_LEAF),
    "joint, distrust": partial(chains, partial(distrustful, 16), patience=1, **STARVED),
    **{
        f"{name}, by branching": partial(chains, partial(family, name, 2), patience=1, **LEAN)
        for name in ("shared-5", "tight-8-two", "per-service-5")
    },
    "one service": partial(singles, partial(distrustful, 16)),
    "conflicts": partial(chains, partial(crowds, 460, 10), patience=60),
    "conflicts, any": partial(chains, partial(crowds, 470, 6), patience=60, greedy=True),
    "beam of 1": partial(graphs, partial(contests, 100, 30, 14, 7), width=1),
    "beam of 4": partial(graphs, partial(contests, 130, 30, 14, 7), width=4),
    "beam of 3 on a grid": partial(graphs, partial(meshes, 15), width=3),
    "proof": partial(graphs, partial(contests, 160, 40, 12, 6), steps=3000),
    "proof after a beam": partial(graphs, partial(meshes, 10), width=2, steps=1500),
    "proof among distrust": partial(graphs, partial(distrustful, 16), width=2, steps=500),
    "proof of chains": partial(graphs, partial(crowds, 480, 12), steps=1000),
    "proof within tight delays": partial(graphs, partial(tight_delays, 5), width=2, steps=500),
    "pairs": partial(pairs, partial(crowds, 540, 6)),
    "pairs on a mesh": partial(pairs, partial(plain, 30)),
    "pairs on a grid": partial(pairs, partial(plain, 24, 6, 6)),
    "pairs, by flows": partial(pairs, partial(plain, 24, 6, 6), early=2),
    "pairs, by cuts": partial(pairs, partial(distrustful, 9), early=2),
    "any pair": partial(pairs, partial(crowds, 550, 5), any_will_do=True),
    "batches": partial(batches, range(560, 566)),
    **{method: partial(baselines, method) for method in BASELINES},
    **{
        f"candidates, {strategy}": partial(candidates, partial(crowds, 500, 4), strategy=strategy)
        for strategy in ("spread", "shortest", "segments")
    },
}


def run(name):
    with pytest.MonkeyPatch.context() as patch:
        answers = [*RUNS[name](patch, work := Counter())]
    return {"work": dict(+work), "answers": answers}


if __name__ == "__main__":
    FILE.write_text(json.dumps({name: run(name) for name in RUNS}, indent=1) + "\n")
