"""The label search of one service: what it drops, where it gives up, and its clock."""

import random
from math import inf

import numpy as np
import pytest

from tests import families
from tests.paths.small import Looks, Small, distances, walks
from tscli.model.deadline import Undecided
from tscli.model.network import Network
from tscli.paths.graph import Graph, trust_words, words
from tscli.paths.labels import Labels


def lightest(network, source, target, budget=inf, most=999, guided=False, labels=None, clock=None):
    """The weight and links of a path without VNFs, and the search that found it."""
    labels, trust = labels or Labels(Graph(network)), network.trust["t"]
    bounds = np.zeros((1, len(network.nodes))), np.empty((0, 0))
    if guided:
        bounds = (
            distances(network, w)[:, [target]].T.copy() for w in (network.cost, network.link_delay)
        )
    admissible = trust.trusted[network.node_operator[source]]
    labels.begin(source, words(admissible, len(network.operators)), 1, most)
    weights = network.cost[None, : len(network.links)].copy(), np.empty((0, len(network.nodes)))
    found = labels.lightest(*weights, *bounds, trust_words(trust), target, budget, clock or Looks())
    return found, labels


@pytest.mark.parametrize("operators", [7, 64, 130])
def test_the_lightest_of_all_paths_that_keep_delay_and_trust(operators):
    for seed in range(6):
        rng = random.Random(seed)
        records = families.network(rng, families.mesh(rng, 7), operators=operators, density=0.8)
        network, labels = Network(records), None
        for target in range(1, 7):
            valid = [
                (network.link_delay[[*walk]].sum(), network.cost[[*walk]].sum())
                for walk in walks(network, 0, target)
                if network.trust["t"].is_coalition(network.operators_of(network.walk(0, walk)))
            ]
            for budget in (
                inf,
                *(delay - less for delay, _ in sorted(valid)[:3] for less in (0, 1)),
            ):
                wanted = min((cost for delay, cost in valid if delay <= budget), default=None)
                for guided in (False, True):
                    found, labels = lightest(network, 0, target, budget, 999, guided, labels)
                    assert (found and found[0]) == wanted


@pytest.mark.parametrize(
    "delay, budget, made",
    [(1, 9, 4), (2, 9, 4), (0.5, 9, 5), (0.5, inf, 4)],
    ids=["as slow", "slower", "faster", "faster without a bound"],
)
def test_a_dearer_label_goes_on_only_if_it_is_faster(delay, budget, made):
    small = Small({"ab": 1, "ab2": {"cost": 2, "delay": delay}, "bc": 9})
    assert lightest(small.network, 0, 2, budget)[1].made == made


@pytest.mark.parametrize("distrust, made", [((), 5), (("bz",), 7), (("cz",), 5)])
def test_a_dearer_label_goes_on_only_if_it_admits_another_operator(distrust, made):
    """The way by b is settled at d before the way by c gets there."""
    small = Small({"ab": 1, "bd": 1, "ac": 3, "cd": 1, "de": 9, "za": 1}, distrust=distrust)
    assert lightest(small.network, 0, 4)[1].made == made


def test_a_path_that_is_late_or_leads_nowhere_gets_no_label():
    small = Small({"ab": 1, "ac": 1, "cd": {"cost": 0, "delay": 5}, "ad": 3})
    found, labels = lightest(small.network, 0, 3, budget=5, guided=True)
    assert (found, labels.made) == ((3, (3,)), 2)


def test_among_equal_paths_only_one_is_followed():
    """On a grid of tenths, the sums of equal paths differ in their last bits."""
    records = families.network(random.Random(0), families.grid(8), link=lambda: (1, 1, 0.1))
    found, labels = lightest(Network(records), 0, 63, guided=True)
    assert len(found[1]) == 14 and labels.made <= 3 * 14


@pytest.mark.parametrize("budget, found", [(0, (0, ())), (-1e-9, None)])
def test_staying_put_takes_no_delay(budget, found):
    assert lightest(Small({"ab": 1}).network, 0, 0, budget, most=0)[0] == found


def test_it_gives_up_at_the_first_label_too_many():
    """Room from a larger search is kept, or if it was huge given back, and changes no limit."""
    network, labels = Small({"ab": 1, "bc": 1, "cd": 1}).network, None
    for earlier in (4, 999, 2**17):
        _, labels = lightest(network, 0, 3, most=earlier, labels=labels)
        assert lightest(network, 0, 3, most=4, labels=labels)[0] == (3, (0, 1, 2))
        with pytest.raises(Undecided):
            lightest(network, 0, 3, most=3, labels=labels)


def rivals(count):
    """Parallel links of which none dominates another, so that each meets all before it."""
    links = {f"ab{n}": {"cost": n, "delay": count - n} for n in range(count)}
    return Small(links | {"ca": 1}).network


def test_it_gives_up_after_a_hundred_comparisons_for_each_label():
    assert lightest(rivals(225), 0, 2, 999, most=252)[1].work == 225 * 224 // 2 == 100 * 252
    with pytest.raises(Undecided):
        lightest(rivals(225), 0, 2, 999, most=251)


def test_it_looks_at_the_clock_after_each_hundred_thousand_steps():
    _, labels = lightest(rivals(900), 0, 2, 999, most=9999, clock=(clock := Looks()))
    assert clock.looks == labels.work // 100_000 == 4
