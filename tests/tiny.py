"""Random tiny instances, and a brute-force solver that reads the records directly."""

import math
import random
from collections import Counter
from functools import cache, partialmethod
from itertools import combinations, pairwise, product
from statistics import mean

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


def instance(
    seed,
    requests=8,
    nodes=5,
    chords=3,
    services=2,
    chain=2,
    fixed=False,
    graphs=False,
    undirected=False,
):
    """A network with free, parallel and narrow links, and requests that use every field.

    With `graphs`, all requests have functions. With `undirected`, some links are, or all of them.
    """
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

    if undirected:
        rng = random.Random(f"undirected {seed}")
        share = rng.choice([0.3, 0.6, 1])
        for record in records:
            if record["type"] == "link" and rng.random() < share:
                record["undirected"] = True
    if graphs:
        rng = random.Random(f"graphs {seed}")
        for record in records:
            if record["type"] == "request":
                record |= _graph(rng, names, vnfs, services + 2, chain)
    return records


def _graph(rng, nodes, vnfs, most_services, longest_chain):
    """The functions, groups and services of a request."""
    functions = {name: {} for name in "uvwx"[: rng.choice([1, 2, 2, 3, 3, 3, 4])]}
    for function in functions.values():
        if rng.random() < 0.7:
            kinds = rng.choice([["cpu"], ["cpu"], ["ram"], ["cpu", "ram"]])
            function["demand"] = {kind: rng.choice([0, 0.5, 1, 2, 4]) for kind in kinds}
        if rng.random() < 0.3:
            function["hosts"] = rng.sample(nodes, rng.randint(1, 3))
    names, services = [*functions], []
    for index in range(0 if rng.random() < 0.08 else rng.randint(1, most_services)):
        two = rng.sample(names, 2) if len(names) > 1 and rng.random() < 0.9 else names[:1] * 2
        source, target = (
            {"function": n} if rng.random() < 0.75 else rng.choice(nodes) for n in two
        )
        length = min(rng.choice([0] * 12 + [1] * 5 + [2]), longest_chain)
        service = {"id": f"g{index}", "source": source, "target": target}
        service["chain"] = rng.choices(vnfs, k=length)
        service["bandwidth"] = rng.choice([0.5, 1, 1, 2, 3])
        if rng.random() < 0.4:
            service["max_delay"] = rng.randint(2, 20) / 10
        services.append(service)
    graph = {"functions": functions, "services": services}
    if len(names) > 1 and (groups := rng.choice([0, 1, 1, 1, 2, 3])):
        graph["apart"] = [rng.sample(names, rng.randint(2, len(names))) for _ in range(groups)]
    return graph


def pinned(service, functions):
    """A service between nodes, given the node of each function."""
    ends = {end: service[end] for end in ("source", "target") if isinstance(service[end], dict)}
    return service | {end: functions[named["function"]] for end, named in ends.items()}


def parts(request):
    """The sets of service numbers and function names that are joined to each other."""
    found = [{name} for name in request.get("functions", ())]
    for number, service in enumerate(request["services"]):
        ends = (service["source"], service["target"])
        named = {end["function"] for end in ends if isinstance(end, dict)}
        joined = {number}.union(*(part for part in found if part & named))
        found = [*(part for part in found if not part & named), joined]
    return found


class BruteForce:
    """Tries every choice of hosts and every simple path between them."""

    def __init__(self, records, pricing="static", down=()):
        """No function may run on a node that is `down`."""
        self.by = {kind: {} for kind in ("operator", "vnf", "node", "link", "trust", "request")}
        for record in records:
            self.by[record["type"]][record["id"]] = record
        self.pricing, self.down = pricing, down
        self.held = []

    def walks(self, start, end, seen=()):
        if start == end:
            yield ()
            return
        for name, link in self.by["link"].items():
            ends = link["source"], link["target"]
            for tail, head in (ends, ends[::-1]) if link.get("undirected") else (ends,):
                if tail == start and head not in (*seen, start):
                    for rest in self.walks(head, end, (*seen, start)):
                        yield (name, *rest)

    def touched(self, service, segments):
        """The operators on a route."""
        links = [self.by["link"][name] for segment in segments for name in segment]
        nodes = {service["source"], *(link[end] for link in links for end in ("source", "target"))}
        return {self.by["node"][node]["operator"] for node in nodes}

    def routes(self, request, service, like=None):
        """Every route that keeps order, placement, delay and trust, as (hosts, segments).

        Given a decision's route as `like`, it yields only those that are made of its segments.
        """
        nodes, links, chain = self.by["node"], self.by["link"], service["chain"]
        processing = sum(self.by["vnf"][f]["delay"] for f in chain)

        @cache
        def legs(start, end):
            """Each walk, with its delay and operators."""
            return [
                (walk, sum(links[name]["delay"] for name in walk), self.touched(service, [walk]))
                for walk in self.walks(start, end)
                if not like or list(walk) in map(list, like["segments"])
            ]

        trusted = cache(lambda operators: self.trusted(request, operators))
        permitted = [
            [n for n in request.get("hosts", {}).get(f, nodes) if f in nodes[n].get("vnfs", ())]
            for f in chain
        ]
        for hosts in product(*permitted):
            if not self.placed(request, [service], [hosts]):
                continue
            stops = (service["source"], *hosts, service["target"])
            for taken in product(*(legs(a, b) for a, b in pairwise(stops))):
                segments, delays, operators = zip(*taken, strict=True)
                in_time = processing + sum(delays) <= service.get("max_delay", math.inf) + 1e-9
                if in_time and trusted(frozenset().union(*operators)):
                    yield hosts, segments

    def permitted(self, function):
        """The nodes that a function names, if any, and that list what it needs."""
        nodes = self.by["node"]
        needed = {kind for kind, amount in function.get("demand", {}).items() if amount}
        named = [node for node in function.get("hosts", nodes) if node not in self.down]
        return [node for node in named if needed <= nodes[node].get("capacity", {}).keys()]

    def sites(self, request):
        """Every choice of nodes for the functions that keeps their host lists and `apart`."""
        functions = request.get("functions", {})
        for nodes in product(*map(self.permitted, functions.values())):
            site = dict(zip(functions, nodes, strict=True))
            if all(
                len({site[f] for f in group}) == len(group) for group in request.get("apart", ())
            ):
                yield site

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

    @staticmethod
    def function_load(request, site):
        load = Counter()
        for name, node in site.items():
            for kind, amount in request["functions"][name].get("demand", {}).items():
                load[node, kind] += amount
        return +load

    def installed(self, key):
        if isinstance(key, str):
            return self.by["link"][key]["capacity"], self.by["link"][key]["cost"]
        node = self.by["node"][key[0]]
        return node["capacity"].get(key[1], 0), node["cost"].get(key[1], 1)

    def price(self, key, used):
        capacity, cost = self.installed(key)
        if self.pricing != "balanced":
            return PRICES[self.pricing](used[key] / capacity, capacity, cost)
        if is_link := isinstance(key, str):
            sizes = [link["capacity"] for link in self.by["link"].values()]
        else:
            sizes = [node.get("capacity", {}).get(key[1]) for node in self.by["node"].values()]
        typical = mean(filter(None, sizes))
        return cost * (is_link + 0.02 * typical * capacity / (capacity - used[key]) ** 2)

    def loads(self, request, fits=lambda load: True, cost=None):
        """The load of every embedding that keeps rules 1 to 4 and `fits`.

        It takes one service after another, and gives up where a part of the load does not fit.
        Given a `cost`, it leaves out each load that is no cheaper than an earlier one.
        """
        services, nodes = request["services"], self.by["node"]
        part_of = {member: n for n, part in enumerate(parts(request)) for member in part}
        trusted = cache(lambda operators: self.trusted(request, operators))
        weigh, best = cost or (lambda load: 0), math.inf

        @cache
        def options(number, source, target):
            service = services[number] | {"source": source, "target": target}
            found = [
                (weigh(load), hosts, load, self.touched(service, segments))
                for hosts, segments in self.routes(request, service)
                if fits(load := self.load(service, hosts, segments))
            ]
            return sorted(found, key=lambda option: option[0])

        def onward(offers, hosts, load, touched):
            nonlocal best
            if len(hosts) == len(services):
                if fits(load := load + self.fixed_load(request, hosts)) and weigh(load) < best:
                    best = cost(load) if cost else best
                    yield load
                return
            part = part_of[len(hosts)]
            besides = weigh(load) + sum(later[0][0] for later in offers[len(hosts) + 1 :])
            for weight, chosen, more, operators in offers[len(hosts)]:
                if besides + weight >= best:
                    break
                wider, so_far = touched[part] | operators, [*hosts, chosen]
                is_valid = trusted(wider) and self.placed(request, services[: len(so_far)], so_far)
                if is_valid and fits(summed := load + more):
                    yield from onward(offers, so_far, summed, touched | {part: wider})

        for site in self.sites(request):
            load, touched = (
                self.function_load(request, site),
                dict.fromkeys(part_of.values(), frozenset()),
            )
            for name, node in site.items():
                touched[part_of[name]] |= {nodes[node]["operator"]}
            if fits(load) and weigh(load) < best and all(map(trusted, touched.values())):
                ends = (pinned(service, site) for service in services)
                offers = [options(n, s["source"], s["target"]) for n, s in enumerate(ends)]
                if all(offers):
                    yield from onward(offers, [], load, touched)

    def load_of(self, request, decision):
        """The load of an accepted decision or a move."""
        routes = decision["services"]
        load = self.function_load(request, decision.get("functions", {}))
        for service, route in zip(request["services"], routes, strict=True):
            load += self.load(service, route["hosts"], route["segments"])
        return load + self.fixed_load(request, [route["hosts"] for route in routes])

    def allows(self, request, decision):
        """Whether an accepted decision or a move is among the embeddings that keep rules 1 to 4."""
        site, routes = decision.get("functions", {}), decision["services"]
        touched = {name: {self.by["node"][node]["operator"]} for name, node in site.items()}
        if site not in self.sites(request):
            return False
        for number, (service, route) in enumerate(zip(request["services"], routes, strict=True)):
            taken = tuple(route["hosts"]), tuple(map(tuple, route["segments"]))
            if taken not in self.routes(request, pinned(service, site), like=route):
                return False
            touched[number] = self.touched(pinned(service, site), route["segments"])
        return self.placed(request, request["services"], [r["hosts"] for r in routes]) and all(
            self.trusted(request, set().union(*map(touched.get, part))) for part in parts(request)
        )

    def used(self, time):
        return sum((load for until, load in self.held if until > time), Counter())

    def optimum(self, request):
        """The least cost on the state at the request's arrival; None if nothing fits."""
        used = self.used(request.get("arrival", 0))
        price = cache(lambda key: self.price(key, used))

        def cost(load):
            return sum(amount * price(key) for key, amount in load.items())

        return min(map(cost, self.loads(request, self.room(used), cost)), default=None)

    def room(self, used, kinds=(str, tuple)):
        """A test of whether a load fits beside `used`, on links (str), nodes (tuple) or both."""
        return lambda load: all(
            used[key] + amount <= self.installed(key)[0] + 1e-9
            for key, amount in load.items()
            if isinstance(key, kinds)
        )

    def commit(self, request):
        """Count a request's decision as load."""
        if "services" in request["decision"]:
            until = request.get("arrival", 0) + request.get("holding", math.inf)
            self.held.append((until, self.load_of(request, request["decision"])))


def limit_branches(monkeypatch, branches):
    """Have the searches give up early wherever their caller sets no limit."""
    monkeypatch.setattr(Brancher, "solve", partialmethod(Brancher.solve, branches=branches))
