"""Random tiny instances, and a brute-force solver that reads the records directly."""

import math
import random
from collections import Counter
from functools import partialmethod
from itertools import combinations, pairwise, product

from tscli.artifacts.stream import Stream
from tscli.embed.policy import Policy
from tscli.paths.branching import Brancher
from tscli.simulation.admission import Admitter
from tscli.simulation.run_options import Admission

PRICES = {
    "static": lambda rho, capacity, cost: cost,
    "kleinrock": lambda rho, capacity, cost: 1 / (capacity * (1 - rho) ** 2),
    "kleinrock-quoted": lambda rho, capacity, cost: rho / (1 - rho) ** 2,
    "linear": lambda rho, capacity, cost: 2 * rho / capacity,
    "quadratic": lambda rho, capacity, cost: 3 * rho**2 / capacity,
}


def decide(records, admission=None, **policy):
    """The request records, each with its decision."""
    stream = Stream.of(records)
    admitter = Admitter(stream, Policy(**policy), admission or Admission())
    return [record for record in admitter.run(stream.events()) if record["type"] == "request"]


def instance(seed, requests=8, nodes=5, chords=3, services=2, chain=2, fixed=False):
    """A network with free, parallel and narrow links, and requests that use every field."""
    rng = random.Random(seed)
    operators, vnfs = ["a", "b", "c", "d"], ["f", "g"]
    names = [f"n{number}" for number in range(nodes)]
    records = [{"type": "operator", "id": name} for name in operators]
    for name in vnfs:
        demand = {"cpu": rng.choice([0.5, 1, 2]), "ram": rng.choice([0, 1])}
        records.append({"type": "vnf", "id": name, "delay": rng.choice([0, 0.1]), "demand": demand})
        if fixed:
            records[-1]["fixed_demand"] = {rng.choice(["cpu", "ram"]): rng.choice([1, 2, 3])}
    for name in names:
        node = {"type": "node", "id": name, "operator": rng.choice(operators)}
        if rng.random() < 0.7:
            node["vnfs"] = rng.sample(vnfs, rng.randint(1, 2))
            node["capacity"] = {"cpu": rng.randint(2, 12), "ram": rng.randint(0, 12)}
            node["cost"] = {"cpu": rng.randint(0, 4)}
        records.append(node)
    ring = list(pairwise([*names, names[0]]))
    arcs = ring + [(b, a) for a, b in ring if rng.random() < 0.5]
    arcs += [(rng.choice(names), rng.choice(names)) for _ in range(chords)]
    for number, (source, target) in enumerate(arcs):
        link = {"type": "link", "id": f"l{number}", "source": source, "target": target}
        sizes = {"capacity": rng.randint(1, 8), "delay": rng.randint(0, 9) / 10}
        records.append({**link, **sizes, "cost": rng.randint(0, 5)})
    pairs = [list(pair) for pair in combinations(operators, 2) if rng.random() < 0.75]
    records.append({"type": "trust", "id": "some", "pairs": pairs})

    for number in range(requests):
        request = {"type": "request", "id": f"r{number}", "arrival": number // 2, "services": []}
        for field, value, chance in (
            ("holding", rng.randint(1, 4), 0.9),
            ("trust", "some", 0.5),
            ("distrust", [rng.choice(operators)], 0.1),
            ("hosts", {rng.choice(vnfs): rng.sample(names, 3)}, 0.2),
            ("placement", "per-service", 0.4),
        ):
            if rng.random() < chance:
                request[field] = value
        for index in range(rng.randint(1, services)):
            service = {"id": f"g{index}", "source": rng.choice(names), "target": rng.choice(names)}
            service["chain"] = rng.choices(vnfs, k=rng.randint(0, chain))
            service["bandwidth"] = rng.choice([0.5, 1, 1, 2, 3])
            if rng.random() < 0.6:
                service["max_delay"] = rng.randint(5, 35) / 10
            request["services"].append(service)
        records.append(request)
    return records


class BruteForce:
    """Tries every choice of hosts and every simple path between them."""

    def __init__(self, records, pricing="static"):
        self.by = {kind: {} for kind in ("operator", "vnf", "node", "link", "trust", "request")}
        for record in records:
            self.by[record["type"]][record["id"]] = record
        self.rule = PRICES[pricing]
        self.held = []

    def walks(self, start, end, seen=()):
        if start == end:
            yield ()
            return
        for name, link in self.by["link"].items():
            if link["source"] == start and link["target"] not in (*seen, start):
                for rest in self.walks(link["target"], end, (*seen, start)):
                    yield (name, *rest)

    def routes(self, request, service):
        """Every route that keeps order, placement, delay and trust, as (hosts, segments)."""
        nodes, links, chain = self.by["node"], self.by["link"], service["chain"]
        permitted = [
            [n for n in request.get("hosts", {}).get(f, nodes) if f in nodes[n].get("vnfs", ())]
            for f in chain
        ]
        for hosts in product(*permitted):
            if not self.placed(request, [service], [hosts]):
                continue
            stops = (service["source"], *hosts, service["target"])
            for segments in product(*(list(self.walks(a, b)) for a, b in pairwise(stops))):
                used = [links[name] for segment in segments for name in segment]
                delay = sum(link["delay"] for link in used)
                delay += sum(self.by["vnf"][f]["delay"] for f in chain)
                touched = {nodes[n]["operator"] for n in (*stops, *(u["target"] for u in used))}
                in_time = delay <= service.get("max_delay", math.inf) + 1e-9
                if in_time and self.trusted(request, touched):
                    yield hosts, segments

    def trusted(self, request, operators):
        if operators & set(request.get("distrust", ())):
            return False
        if "trust" not in request:
            return True
        pairs = [set(pair) for pair in self.by["trust"][request["trust"]]["pairs"]]
        return all(set(pair) in pairs for pair in combinations(operators, 2))

    @staticmethod
    def placed(request, services, hosts):
        uses = {
            use
            for service, chosen in zip(services, hosts, strict=True)
            for use in zip(service["chain"], chosen, strict=True)
        }
        return request.get("placement") == "per-service" or len(uses) == len(dict(uses))

    def load(self, service, hosts, segments):
        """Keyed by a link's id, or by (node, resource type)."""
        load = Counter()
        for segment in segments:
            load.update(dict.fromkeys(segment, service["bandwidth"]))
        for vnf, host in zip(service["chain"], hosts, strict=True):
            for kind, amount in self.by["vnf"][vnf]["demand"].items():
                load[host, kind] += amount * service["bandwidth"]
        return +load

    def fixed_load(self, request, hosts):
        """Given each service's hosts, what the placements take whatever their traffic."""
        uses = [
            use
            for service, chosen in zip(request["services"], hosts, strict=True)
            for use in zip(service["chain"], chosen, strict=True)
        ]
        load = Counter()
        for vnf, host in uses if request.get("placement") == "per-service" else set(uses):
            for kind, amount in self.by["vnf"][vnf].get("fixed_demand", {}).items():
                load[host, kind] += amount
        return load

    def installed(self, key):
        if isinstance(key, str):
            return self.by["link"][key]["capacity"], self.by["link"][key]["cost"]
        node = self.by["node"][key[0]]
        return node["capacity"].get(key[1], 0), node["cost"].get(key[1], 1)

    def loads(self, request, fits=lambda load: True):
        """The load of every embedding that keeps rules 1 to 4 and `fits`."""
        services = request["services"]
        options = [
            [
                (hosts, load)
                for hosts, segments in self.routes(request, service)
                if fits(load := self.load(service, hosts, segments))
            ]
            for service in services
        ]
        for choice in product(*options):
            if self.placed(request, services, hosts := [hosts for hosts, _ in choice]):
                load = sum((load for _, load in choice), self.fixed_load(request, hosts))
                if fits(load):
                    yield load

    def used(self, time):
        return sum((load for until, load in self.held if until > time), Counter())

    def optimum(self, request):
        """The least cost on the state at the request's arrival; None if nothing fits."""
        used = self.used(request.get("arrival", 0))

        def cost(load):
            total = 0
            for key, amount in load.items():
                capacity, static = self.installed(key)
                total += amount * self.rule(used[key] / capacity, capacity, static)
            return total

        return min(map(cost, self.loads(request, self.room(used))), default=None)

    def room(self, used, kinds=(str, tuple)):
        """A test of whether a load fits beside `used`, on links (str), nodes (tuple) or both."""
        return lambda load: all(
            used[key] + amount <= self.installed(key)[0] + 1e-9
            for key, amount in load.items()
            if isinstance(key, kinds)
        )

    def commit(self, request):
        """Count a request's decision as load."""
        routes = request["decision"].get("services", ())
        until = request.get("arrival", 0) + request.get("holding", math.inf)
        for service, route in zip(request["services"], routes, strict=False):
            self.held.append((until, self.load(service, route["hosts"], route["segments"])))
        if routes:
            self.held.append((until, self.fixed_load(request, [r["hosts"] for r in routes])))


def limit_branches(monkeypatch, branches):
    """Have the searches give up early wherever their caller sets no limit."""
    monkeypatch.setattr(Brancher, "solve", partialmethod(Brancher.solve, branches=branches))
