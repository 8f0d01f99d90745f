import random
from itertools import combinations

import networkx as nx
import pytest

from tscli import Fault, limits
from tscli.model.trust import Trust, bits, members


def test_closure():
    pairs = [(0, 1), (2, 3), (1, 2)]
    assert not Trust.of(5, pairs).is_transitive()
    closed = Trust.of(5, pairs, transitive=True)
    assert closed.is_transitive()
    assert closed.coalitions(0b11111) == [0b01111, 0b10000]


@pytest.mark.parametrize("seed", range(20))
def test_coalitions_that_hold_two_operators(seed):
    """They are the maximal cliques with both, also if the two are one or distrust each other."""
    rng = random.Random(seed)
    pairs = [pair for pair in combinations(range(7), 2) if rng.random() < 0.6]
    trust, (a, b) = Trust.of(7, pairs), rng.choices(range(7), k=2)
    cliques = [g for g in range(128) if all(p in pairs for p in combinations(members(g), 2))]
    maximal = [g for g in cliques if not any(g != h and g & h == g for h in cliques)]
    both = bits([a, b])
    assert sorted(trust.coalitions(trust.common(a, b))) == [g for g in maximal if g & both == both]


def test_too_many_coalitions(monkeypatch):
    monkeypatch.setattr(limits, "COALITIONS", 26)
    triples = Trust.of(9, [(a, b) for a, b in combinations(range(9), 2) if a // 3 != b // 3])
    with pytest.raises(Fault, match="more than 26 coalitions"):
        triples.coalitions(2**9 - 1)


@pytest.mark.parametrize("seed", range(40))
def test_coalitions_and_closure_agree_with_networkx(seed):
    graph = nx.gnp_random_graph(14, (seed % 10 + 0.5) / 10, seed=seed)
    trust, among = Trust.of(14, graph.edges), range(seed % 3, 14)
    cliques = sorted(map(sorted, nx.find_cliques(graph.subgraph(among))))
    assert trust.coalitions(bits(among)) == list(map(bits, cliques))
    blocs = tuple(bits(nx.node_connected_component(graph, node)) for node in graph)
    assert Trust.of(14, graph.edges, transitive=True).trusted == blocs


def test_large_blocs():
    """Two blocs of 1,000; and the same with one pair missing, which makes three coalitions."""
    chains = [(a, a + 1) for a in range(1999) if a != 999]
    trust, everyone = Trust.of(2000, chains, transitive=True), bits(range(2000))
    first, second = bits(range(1000)), bits(range(1000, 2000))
    assert trust.coalitions(everyone) == [first, second]
    split = Trust((first & ~2, first & ~1, *trust.trusted[2:]))
    assert split.coalitions(everyone) == [first & ~2, first & ~1, second]


@pytest.mark.parametrize("seed", range(10))
def test_an_edit_gives_the_relation_of_the_pairs_that_are_left(seed):
    """Removals come first, and each operator still trusts itself."""
    rng = random.Random(seed)
    pairs, remove, add = (set(rng.sample([*combinations(range(5), 2)], n)) for n in (6, 4, 2))
    edited, left = Trust.of(5, pairs).edited([*remove, (2, 2)], add), pairs - remove | add
    assert edited == Trust.of(5, left) and edited.pairs() == sorted(left)
    for group in range(32):
        assert edited.is_coalition(group) == left.issuperset(combinations(members(group), 2))


def test_as_many_coalitions_as_the_limit_are_listed_and_none_among_nobody(monkeypatch):
    monkeypatch.setattr(limits, "COALITIONS", 3)
    assert Trust.of(3, []).coalitions(0b111) == [1, 2, 4] and Trust.full(3).coalitions(0) == []
    assert Trust.full(3) == Trust.of(3, combinations(range(3), 2))
