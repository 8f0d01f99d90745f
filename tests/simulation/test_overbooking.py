"""The guarantee of --overbook, against exact convolution and against sampled traffic."""

import random
from collections import defaultdict

import numpy as np
import pytest

import tscli
from tests.simulation.links import ask, outage, parallel
from tscli.analysis.verify import Verification
from tscli.artifacts.reader import checked
from tscli.embed.policy import METHODS


def sold(records, **options):
    """The requests that are accepted, in a trace that verifies."""
    trace = tscli.simulate(records, **options)
    assert not list(Verification(checked(trace)).breaches())
    return [r for r in trace if r.get("decision", {}).get("status") == "accepted"]


def on_off(loads, room):
    """The exact chance that on-off loads, whose peaks are whole numbers, exceed `room`."""
    law = np.ones(1)
    for peak, activity in loads:
        law = np.convolve(law, [1 - activity, *[0] * (peak - 1), activity])
    return law[room + 1 :].sum() if room >= 0 else 1.0


def most_by_convolution(peaks, activity, risk):
    law, number = np.eye(peaks + 2)[0], 0
    while law[-1] <= risk:
        on = law[:-1] * activity
        law[:-1] -= on
        law[1:] += on
        number += 1
    return number - 1


@pytest.mark.parametrize("risk", [0.1, 1e-3, 1e-9])
@pytest.mark.parametrize("activity", [0.15, 0.5, 0.9])
def test_room_for_a_hundred_peaks(activity, risk):
    most = most_by_convolution(100, activity, risk)
    asked = [ask(f"r{n}", activity=activity) for n in range(most + 1)]
    assert 0.85 * most <= len(sold([*parallel(l=100), *asked], overbook=risk)) <= most


@pytest.mark.parametrize("activity", [5e-324, 0.5, 1 - 1e-16, 1])
@pytest.mark.parametrize("risk", [5e-324, 0.01, 1 - 1e-16])
@pytest.mark.parametrize("unit", [1e-6, 0.1, 1e17])
def test_what_fits_at_its_peaks_always_fits(unit, risk, activity):
    asked = [ask(f"r{n}", size * unit, activity=activity) for n, size in enumerate((1, 8, 1, 9))]
    names = [r["id"] for r in sold([*parallel(l=10 * unit), *asked], overbook=risk)]
    assert names[:3] == ["r0", "r1", "r2"]


def test_nothing_is_sold_where_nothing_is_installed():
    assert not sold([*parallel(l=0), ask("a", activity=1e-9)], overbook=0.5)


def hosted(seed, graphs):
    """Two hosts between two pairs of links. All demands are whole numbers."""
    rng = random.Random(seed)
    records = [
        {"type": "operator", "id": "a"},
        {"type": "vnf", "id": "f", "demand": {"cpu": 2}},
        {"type": "vnf", "id": "g", "demand": {"cpu": 1}, "fixed_demand": {"cpu": 2}},
        *({"type": "node", "id": name, "operator": "a"} for name in "st"),
    ]
    for host in "hi":
        records.append({"type": "node", "id": host, "operator": "a", "vnfs": ["f", "g"]})
        records[-1]["capacity"] = {"cpu": rng.randint(50, 80)}
        for a, b in (("s", host), (host, "t")):
            link = {"type": "link", "id": a + b, "source": a, "target": b, "delay": 1}
            records.append(link | {"capacity": rng.randint(25, 40), "undirected": True})
    for number in range(150):
        record = ask(f"r{number}", rng.choice([1, 1, 2, 3, 7]), arrival=number)
        record |= {
            "holding": rng.randint(30, 150),
            "activity": rng.choice([0.05, 0.1, 0.3, 0.3, 1]),
        }
        (service,) = record["services"]
        service["chain"] = rng.choices("fg", k=rng.randint(0, 2))
        if graphs and rng.random() < 0.2:
            record["functions"] = {"u": {"demand": {"cpu": 3}}}
            service["target"] = {"function": "u"}
        elif rng.random() < 0.15:
            record["protect"] = "link"
        records.append(record)
        if number == 70:
            records.append(outage("sh", time=70, duration=10))
    return records


def taken(request, answers):
    """By link or host, the fixed load of a slice's embeddings and the peak of their traffic."""
    (service,), load = request["services"], defaultdict(lambda: [0, 0])
    for answer in answers:
        (route,) = answer["services"]
        for link in (link for segment in route["segments"] for link in segment):
            load[link][1] += service["bandwidth"]
        for vnf, host in zip(service["chain"], route["hosts"], strict=True):
            load[host][1] += service["bandwidth"] * {"f": 2, "g": 1}[vnf]
        for vnf, host in set(zip(service["chain"], route["hosts"], strict=True)):
            load[host][0] += 2 * (vnf == "g")
        for host in answer.get("functions", {}).values():
            load[host][0] += 3
    return load


def moments(trace):
    """After each record, for each resource that it adds to: its room, and the loads that vary."""
    capacity = {r["id"]: r["capacity"] for r in trace if "capacity" in r}
    requests, live = {}, {}
    for record in trace:
        kind, name = record["type"], record.get("request", record.get("id"))
        if "services" in (decision := record.get("decision", {})):
            requests[name] = record
            live[name] = [decision, *[decision.get("backup")] * ("backup" in decision)]
        elif kind in ("move", "backup"):
            live[name] = [*[*live.get(name, ())][: kind == "backup"], record]
        else:
            for gone in [name] if kind == "departure" else record.get("hit", ()):
                del live[gone]
            for exposed in record.get("exposed", ()):
                live[exposed].pop()
            continue
        loads = {each: taken(requests[each], answers) for each, answers in live.items()}
        for at in [*loads[name]]:
            room = capacity[at]["cpu"] if at in "hi" else capacity[at]
            room -= sum(load[at][0] for load in loads.values())
            yield room, [(x, requests[n]["activity"]) for n in loads if (x := loads[n][at][1])]


def sampled(loads, room, rng):
    """The share of instants with an overload, for traffic of three other kinds with those means."""
    peaks, means = np.array(loads).T
    size, means = (5000, len(loads)), np.minimum(means, 1 - 1e-9)
    high = np.sqrt(means)
    kinds = (
        rng.beta(0.3 * means, 0.3 * (1 - means), size),
        np.where(rng.random(size) < means / high, high, 0),
        np.where(rng.random(size) < means / (2 - means), 1, means / 2),
    )
    return max((shares @ peaks > room).mean() for shares in kinds)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_the_risk(method):
    """With mixed sizes, fixed demands, functions, backups, departures, moves and restoration."""
    seed, risk = METHODS.index(method), 0.02
    records = hosted(seed, graphs=method != "pl")
    if method == "nl":
        records = records[:45]
    moves = {"moves": 2} if method in ("exact", "first-fit") else {}
    trace = tscli.simulate(records, method=method, overbook=risk, pricing="kleinrock", **moves)
    assert not list(Verification(checked(trace)).breaches())
    found = [(on_off(loads, room), room, loads) for room, loads in moments(trace)]
    chance, room, loads = max(found)
    assert risk / 100 < chance <= risk
    assert sampled(loads, room, np.random.default_rng(seed)) <= risk
