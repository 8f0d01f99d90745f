"""Seeded streams on networks unlike the default one: python families.py FAMILY SEED > file.jsonl

Structural families are meant for `embed --independent`; those in TRACES for a plain `embed`.
`python families.py` alone lists the families.
"""

import itertools
import json
import random
import sys

import networkx as nx

REQUESTS = 20


# Graphs


def mesh(rng, nodes=50):
    """An ISP-like graph of mean degree 4."""
    return nx.connected_watts_strogatz_graph(nodes, 4, 0.3, seed=rng.randrange(2**32))


def grid(side):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))


def fat_tree(k):
    """A k-ary fat-tree, and its servers."""
    graph, half = nx.Graph(), range(k // 2)
    for pod, i, j in itertools.product(range(k), half, half):
        graph.add_edge(("core", i, j), ("agg", pod, i))
        graph.add_edge(("agg", pod, i), ("edge", pod, j))
        graph.add_edge(("edge", pod, i), ("server", pod, i, j))
    servers = [number for number, node in enumerate(graph) if node[0] == "server"]
    return nx.convert_node_labels_to_integers(graph), servers


# Records


def network(
    rng,
    graph,
    *,
    vnfs=6,
    hosts=None,
    operators=1,
    density=1.0,
    demand=lambda: 1,
    cpu=lambda: 1000,
    cpu_cost=None,
    link=None,
    copies=1,
):
    """Each of `hosts` (default: all nodes) runs every VNF. `link()` gives capacity, delay, cost."""
    cpu_cost = cpu_cost or (lambda: rng.randint(1, 5))
    link = link or (lambda: (1000, rng.randint(1, 10), rng.randint(1, 5)))
    hosts = set(graph if hosts is None else hosts)
    names = [f"f{i}" for i in range(vnfs)]
    pairs = [
        [f"o{a}", f"o{b}"]
        for a, b in itertools.combinations(range(operators), 2)
        if rng.random() < density
    ]
    out = [{"type": "operator", "id": f"o{i}"} for i in range(operators)]
    out.append({"type": "trust", "id": "t", "pairs": pairs})
    out += [{"type": "vnf", "id": name, "demand": {"cpu": demand()}} for name in names]
    for v in graph:
        node = {"type": "node", "id": f"n{v}", "operator": f"o{v * operators // len(graph)}"}
        if v in hosts:
            node |= {"vnfs": names, "capacity": {"cpu": cpu()}, "cost": {"cpu": cpu_cost()}}
        out.append(node)
    number = itertools.count()
    for a, b in list(graph.edges) * copies:
        capacity, delay, cost = link()
        out += [
            {
                "type": "link",
                "id": f"l{next(number)}",
                "source": f"n{s}",
                "target": f"n{t}",
                "capacity": capacity,
                "delay": delay,
                "cost": cost,
            }
            for s, t in ((a, b), (b, a))
        ]
    return out


def requests(
    rng,
    ends,
    *,
    vnfs=6,
    chain=3,
    services=(1, 1),
    bandwidth=lambda: 1,
    max_delay=None,
    count=REQUESTS,
    **fields,
):
    """`ends` is a list of nodes or a function that draws a pair; `max_delay(source, target)`."""
    out = []
    for r in range(count):
        drawn = []
        for g in range(rng.randint(*services)):
            source, target = ends() if callable(ends) else rng.sample(list(ends), 2)
            drawn.append(
                {
                    "id": f"g{g}",
                    "source": f"n{source}",
                    "target": f"n{target}",
                    "chain": [f"f{i}" for i in rng.sample(range(vnfs), chain)],
                    "bandwidth": bandwidth(),
                }
            )
            if max_delay:
                drawn[-1]["max_delay"] = max_delay(source, target)
        out.append({"type": "request", "id": f"r{r}", "trust": "t", **fields, "services": drawn})
    return out


def stretch(net, factor):
    """A delay bound of `factor` times the least delay between the two ends."""
    graph = nx.MultiDiGraph()
    graph.add_edges_from((r["source"], r["target"], r) for r in net if r["type"] == "link")
    return lambda s, t: round(factor * nx.shortest_path_length(graph, f"n{s}", f"n{t}", "delay"), 3)


# Families


def roomy_chain(rng):
    """Every node hosts every VNF, with ample room; chains of 12."""
    graph = mesh(rng)
    return network(rng, graph, vnfs=12) + requests(rng, graph, vnfs=12, chain=12)


def tight(chain, slots, uniform=False):
    """Every node hosts every VNF, but has room for only `slots` of the chain's."""

    def family(rng):
        graph = grid(7) if uniform else mesh(rng)
        costs = {"cpu_cost": lambda: 1, "link": lambda: (1000, 1, 1)} if uniform else {}
        net = network(rng, graph, vnfs=12, cpu=lambda: slots, **costs)
        return net + requests(rng, graph, vnfs=12, chain=chain)

    return family


def mixed_sizes(rng):
    """Chains of 8 VNFs that take 1 to 4 cores, on nodes with 2 to 6 left."""
    graph = mesh(rng)
    net = network(
        rng, graph, vnfs=12, demand=lambda: rng.randint(1, 4), cpu=lambda: rng.randint(2, 6)
    )
    return net + requests(rng, graph, vnfs=12, chain=8)


def fat_tree_chain(chain, k=4):
    """Unit costs; each server of a fat-tree has room for one VNF."""

    def family(rng):
        graph, servers = fat_tree(k)
        net = network(
            rng,
            graph,
            vnfs=12,
            hosts=servers,
            cpu=lambda: 1,
            cpu_cost=lambda: 1,
            link=lambda: (1000, 1, 1),
        )
        return net + requests(rng, servers, vnfs=12, chain=chain)

    return family


def pigeonhole(rng):
    """Seven data centres with room for one VNF each, and chains of eight: none fits."""
    graph = mesh(rng, 30)
    net = network(rng, graph, vnfs=12, hosts=rng.sample(list(graph), 7), cpu=lambda: 1)
    return net + requests(rng, graph, vnfs=12, chain=8)


def shared(low, high, sites=None):
    """Slices of `low` to `high` services that share six VNFs; no capacity binds."""

    def family(rng):
        graph = mesh(rng, 30)
        net = network(rng, graph, hosts=sites and rng.sample(list(graph), sites))
        return net + requests(rng, graph, services=(low, high))

    return family


def per_service(rng):
    """Slices of 5 services placed apart, on nodes with room for three VNFs."""
    graph = mesh(rng, 30)
    net = network(rng, graph, cpu=lambda: 3)
    return net + requests(rng, graph, services=(5, 5), placement="per-service")


def thin_links(rng):
    """Four plain flows between the same two inner nodes of a grid whose links carry one each."""
    graph = grid(8)
    net = network(rng, graph, link=lambda: (1, 1, 1))
    inner = [v for v in graph if graph.degree(v) == 4]
    out = requests(rng, inner, chain=0)
    for request in out:
        request["services"] = [{**request["services"][0], "id": f"g{g}"} for g in range(4)]
    return net + out


def anticorrelated(side, chain):
    """A grid whose fast links are dear, under a bound of 1.3 times the least delay."""

    def family(rng):
        def link():
            delay = round(rng.uniform(1, 10), 3)
            return 1000, delay, round(11 - delay + rng.uniform(0, 0.2), 3)

        def far_apart():
            return rng.randrange(3) * side + rng.randrange(3), side**2 - 1 - rng.randrange(3)

        graph = grid(side)
        net = network(rng, graph, link=link)
        return net + requests(rng, far_apart, chain=chain, max_delay=stretch(net, 1.3))

    return family


def many_operators(rng):
    """100 operators of three routers, 70% of whose pairs trust each other."""
    graph = mesh(rng, 300)
    net = network(rng, graph, hosts=rng.sample(list(graph), 30), operators=100, density=0.7)
    trusted = {tuple(pair) for r in net if r["type"] == "trust" for pair in r["pairs"]}

    def ends():
        while True:
            a, b = sorted(rng.sample(list(graph), 2))
            if (f"o{a // 3}", f"o{b // 3}") in trusted:
                return a, b

    return net + requests(rng, ends)


def free_links(rng):
    """Parallel links without cost or delay, and nodes with room for two VNFs; chains of 6."""
    graph = mesh(rng, 30)
    net = network(rng, graph, cpu=lambda: 2, link=lambda: (1000, 0, 0), copies=2)
    return net + requests(rng, graph, chain=6)


def bits_free_links(rng):
    """Bandwidth in bit/s, a core for each 10 Gbit/s, links without cost. `exact` overpays."""
    graph = mesh(rng)
    net = network(
        rng,
        graph,
        hosts=rng.sample(list(graph), 10),
        demand=lambda: 1e-10,
        cpu=lambda: 64,
        cpu_cost=lambda: round(rng.uniform(1, 1.3), 2),
        link=lambda: (10**11, 1, 0),
    )
    return net + requests(rng, graph, chain=1, bandwidth=lambda: 10**10)


def gib_ledger(rng):
    """RAM in bytes and rates in tenths on one node: rounding makes exact fits be rejected."""
    out = [
        {"type": "operator", "id": "o"},
        {"type": "vnf", "id": "f", "demand": {"ram": 2**30}},
        {
            "type": "node",
            "id": "n",
            "operator": "o",
            "vnfs": ["f"],
            "capacity": {"ram": 10 * 2**30},
        },
    ]
    for time in range(2000):
        service = {
            "id": "g",
            "source": "n",
            "target": "n",
            "chain": ["f"],
            "bandwidth": rng.choice([0.1, 0.2, 0.7, 1.1, 2.5]),
        }
        out.append(
            {
                "type": "request",
                "id": f"r{time}",
                "arrival": time,
                "holding": rng.randint(5, 45),
                "services": [service],
            }
        )
    return out


def loaded(rng):
    """A plain trace that fills 30 nodes, each hosting every VNF; chains of 6."""
    graph = mesh(rng, 30)
    net = network(rng, graph, vnfs=10, cpu=lambda: 16, demand=lambda: rng.choice([1, 2]))
    out = requests(rng, graph, vnfs=10, chain=6, bandwidth=lambda: rng.choice([1, 2]), count=50)
    return net + [{**request, "arrival": time} for time, request in enumerate(out)]


def large(routers):
    """Twelve operators, 72 data centres and chains of 3, on many routers."""

    def family(rng):
        graph = nx.barabasi_albert_graph(routers, 3, seed=rng.randrange(2**32))
        net = network(rng, graph, hosts=rng.sample(list(graph), 72), operators=12, density=0.8)
        return net + requests(rng, graph, max_delay=lambda s, t: 40, count=200)

    return family


def radio_access(hosts, cpu, bandwidths, services=12, chain=3):
    """Slices of many services, from cell sites on rings to the core, that nearly fill the hosts."""

    def family(rng):
        graph, sites = nx.cycle_graph(4), []
        for ring in range(6):
            sites += [len(graph) + i for i in range(5)]
            nx.add_path(graph, [ring % 4, *sites[-5:], (ring + 1) % 4])
        net = network(rng, graph, vnfs=chain, hosts=rng.sample(list(graph), hosts), cpu=lambda: cpu)
        out = requests(rng, sites, chain=0, placement="per-service", count=5)
        for request in out:
            request["services"] = [
                {"id": f"g{g}", "source": f"n{v}", "target": "n0"}
                | {"chain": [f"f{i}" for i in range(chain)]}
                | {"bandwidth": bandwidths[g % len(bandwidths)]}
                for g, v in enumerate(rng.sample(sites, services))
            ]
        return net + out

    return family


FAMILIES = {
    "roomy-12": roomy_chain,
    "tight-4": tight(4, 1),
    "tight-6": tight(6, 1),
    "tight-8-two": tight(8, 2),
    "tight-12-two": tight(12, 2),
    "grid-8": tight(8, 1, uniform=True),
    "mixed-8": mixed_sizes,
    "fattree-4": fat_tree_chain(4),
    "fattree-6": fat_tree_chain(6),
    "pigeonhole": pigeonhole,
    "shared-3": shared(3, 3),
    "shared-5": shared(5, 5),
    "shared-8-12": shared(8, 12),
    "shared-8-12-sites": shared(8, 12, sites=5),
    "per-service-5": per_service,
    "thin-links": thin_links,
    "anti-15": anticorrelated(15, 3),
    "anti-30": anticorrelated(30, 6),
    "operators-100": many_operators,
    "free-links": free_links,
    "radio-even": radio_access(10, 4, [1]),
    "radio-mixed": radio_access(12, 5, [1, 2]),
    "bits-free-links": bits_free_links,
    "gib-ledger": gib_ledger,
    "loaded": loaded,
    "large-400": large(400),
    "large-4000": large(4000),
    "large-40000": large(40000),
}
RADIO = ("radio-even", "radio-mixed")
TRACES = ("gib-ledger", "loaded")


def generate(family, seed):
    return FAMILIES[family](random.Random(seed))


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in FAMILIES:
        sys.exit(f"usage: python families.py FAMILY SEED\nfamilies: {' '.join(FAMILIES)}")
    for record in generate(sys.argv[1], int(sys.argv[2])):
        print(json.dumps(record, separators=(",", ":")))
