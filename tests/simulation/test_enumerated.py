"""Random changes to tiny networks, each answer checked by enumerating every embedding."""

import math
import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import tscli
from tests.tiny import BruteForce, instance
from tscli.analysis.verify import Verification
from tscli.artifacts.stream import Stream, time_of
from tscli.simulation.engine import Engine
from tscli.simulation.replay import Replay


def changing(seed, graphs=False):
    """A tiny instance with outages of every kind and trust changes among its requests."""
    rng = random.Random(seed)
    shape = {"chords": 4, "services": 1 + seed % 2}
    if graphs:
        shape = {"chords": 2, "services": 1, "chain": 1, "graphs": True, "undirected": seed % 4 > 0}
    records = instance(seed, requests=24, fixed=seed % 3 == 0, **shape)
    events = [record for record in records if record["type"] == "request"]
    network = records[: -len(events)]
    for request in events:
        request |= {"holding": rng.randint(2, 8), "movable": rng.random() < 0.9}
    for number in range(8):
        change = {"id": f"x{number}", "time": rng.randint(1, 12)}
        kind = rng.choice(["link", "link", "link", "node", "operator", "trust"])
        if kind == "trust":
            pairs = rng.sample([list(pair) for pair in combinations("dcba", 2)], 3)
            change |= {"type": "trust_change", "trust": "some", "add": pairs[:1]}
            change["remove"] = pairs[1:]
        else:
            lost = rng.choice([record["id"] for record in network if record["type"] == kind])
            change |= {"type": "outage", "duration": rng.randint(1, 3), f"{kind}s": [lost]}
        events.insert(rng.randrange(len(events)), change)
    return network + sorted(events, key=time_of)


class World:
    """Follows a trace by its records alone, with a brute-force solver on what is up."""

    def __init__(self, network):
        self.network, self.time = network, 0
        self.pairs = {frozenset(pair) for pair in network[-1]["pairs"]}
        self.outages, self.requests, self.live, self.hit = [], {}, {}, set()

    def advance(self, time):
        self.time = time
        ends = {
            name: self.requests[name]["arrival"] + self.requests[name]["holding"]
            for name in self.live
        }
        self.live = {name: held for name, held in self.live.items() if ends[name] > time}
        self.outages = [o for o in self.outages if o["time"] + o["duration"] > time]
        self.survey()

    def survey(self):
        lost = {
            n for o in self.outages for k in ("links", "nodes", "operators") for n in o.get(k, ())
        }
        lost |= {r["id"] for r in self.network if r.get("operator") in lost}
        self.lost = lost
        up = [
            {**r, "vnfs": []} if r["id"] in lost else r
            for r in self.network[:-1]
            if r["type"] != "link" or not lost & {r["id"], r["source"], r["target"]}
        ]
        self.brute = BruteForce([*up, {**self.network[-1], "pairs": self.pairs}], down=lost)

    def is_cut_off(self, request):
        ends = (service[end] for service in request["services"] for end in ("source", "target"))
        return any(isinstance(end, str) and end in self.lost for end in ends)

    def keeps_rules(self, name, answer):
        request = self.requests[name]
        return not self.is_cut_off(request) and self.brute.allows(request, answer)

    def used(self):
        return sum((load for _, load in self.live.values()), Counter())

    def hold(self, name, answer):
        self.live.pop(name, None)
        load = self.brute.load_of(self.requests[name], answer)
        assert self.keeps_rules(name, answer) and self.brute.room(self.used())(load)
        self.live[name] = answer, load

    def change(self, record):
        if record["type"] == "outage":
            self.outages.append(record)
        else:
            self.pairs -= set(map(frozenset, record["remove"]))
            self.pairs |= set(map(frozenset, record["add"]))
        self.survey()
        self.hit = {n for n, (answer, _) in self.live.items() if not self.keeps_rules(n, answer)}
        self.live = {name: held for name, held in self.live.items() if name not in self.hit}

    def reason(self, request, brute=None):
        """Why a request has no embedding on what is up; None if it has one."""
        brute = brute or self.brute
        timeless = [service | {"max_delay": math.inf} for service in request["services"]]
        if self.is_cut_off(request):
            return "endpoint_down"
        if not has_hosts(brute, request):
            return "no_host"
        for reason, loads in (
            (None, brute.loads(request, brute.room(self.used()))),
            ("link_capacity", brute.loads(request, brute.room(self.used(), tuple))),
            ("node_capacity", brute.loads(request)),
            ("delay", brute.loads(request | {"services": timeless})),
        ):
            if next(loads, None) is not None:
                return reason
        return "no_trusted_route"

    def repaired(self):
        return BruteForce([*self.network[:-1], {**self.network[-1], "pairs": self.pairs}])

    def blamed(self, request, is_drop=False):
        """The reason, or `outage` if it would not hold with nothing down."""
        reason = self.reason(request)
        if reason == "endpoint_down" or (is_drop and reason in ("link_capacity", "node_capacity")):
            return reason
        return reason if reason == self.reason(request, self.repaired()) else "outage"

    def fits_empty(self, request):
        brute = self.repaired()
        return next(brute.loads(request, brute.room(Counter())), None) is not None


def has_hosts(brute, request):
    nodes = brute.by["node"]
    return next(brute.sites(request), None) is not None and all(
        any(vnf in nodes[n].get("vnfs", ()) for n in request.get("hosts", {}).get(vnf, nodes))
        for service in request["services"]
        for vnf in service["chain"]
    )


def check(network, trace, seen, reasons=True):
    """A batch's `reasons` are not checked, since they count the slices that follow in it."""
    world = World(network)
    for record in trace:
        kind, name = record["type"], record.get("request", record.get("id"))
        if kind not in ("request", "outage", "trust_change", "move", "drop"):
            continue
        world.advance(time_of(record))
        if world.hit or kind == "drop":
            assert kind in ("move", "drop")
            world.hit.remove(name)
            seen[kind] += 1
        elif kind == "move":
            assert world.requests[name]["movable"] and name in world.live
            seen["room"] += 1
        if kind in ("outage", "trust_change"):
            world.change(record)
            assert set(record["hit"]) == world.hit
            continue
        answer = record.get("decision", record)
        request = world.requests.setdefault(name, record)
        if "services" in answer:
            world.hold(name, answer)
            seen["accepted"] += kind == "request"
            continue
        stated = answer["reason"]
        if stated == "not_found" or not (reasons or kind == "drop"):
            pass
        elif stated in ("no_candidate", "declined"):
            assert world.reason(request) is None
        elif stated != world.blamed(request, kind == "drop"):
            # With nothing down, moves might have made room, or a heuristic might have found it.
            assert stated == "outage" and world.outages, name
            assert world.reason(request) in (None, "link_capacity", "node_capacity"), name
            seen["outage by the method"] += 1
        if "fits_empty" in answer:
            assert answer["fits_empty"] == world.fits_empty(request), name
        seen[stated] += 1
    assert not world.hit


@pytest.mark.parametrize(
    ("options", "seeds"),
    [({"pricing": "kleinrock", "moves": 3}, 40), ({"method": "nl", "moves": 1}, 2)],
    ids=["exact", "nl"],
)
def test_every_answer(options, seeds):
    """Each state is valid, each drop and rejection has its true reason, and `verify` agrees."""
    seen = Counter()
    for seed in range(seeds):
        records = changing(seed)
        trace = tscli.simulate(records, **options)
        check(Stream.of(records).network_records, trace, seen)
        assert not list(Verification(Stream.of(trace)).breaches())
    assert seen["drop"] and (
        seeds < 40 or min(seen[kind] for kind in ("move", "room", "delay")) > 9
    )


@pytest.mark.parametrize("graphs", [False, True], ids=["chains", "graphs"])
def test_replay_redo_and_the_empty_end(graphs):
    """A trace replays to itself, decides again to itself, and leaves the ledger at zero."""
    options = {"pricing": "linear", "moves": 2}
    for seed in range(40, 45 if graphs else 55):
        trace = tscli.simulate(changing(seed, graphs), **options)
        assert tscli.simulate(trace) == trace == tscli.simulate(trace, redo=True, **options)
        stream = Stream.of(trace)
        engine = Engine(stream.network)
        assert list(Replay(engine).run(stream))
        engine.advance(math.inf)
        assert not engine.live and not engine.ledger.load.any()
        assert np.array_equal(engine.state.residual, stream.network.capacity)
