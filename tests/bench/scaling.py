"""Time per request on larger networks."""

from tests.bench.common import (
    LOADED,
    SPREAD,
    moments,
    number,
    spread,
    substrate,
    table,
    timed,
    timed_method,
)
from tscli.model.deadline import Deadline
from tscli.paths.candidate_options import Candidates
from tscli.paths.candidates import Generator


def links():
    rows, base = [], None
    for probability in (0.022, 0.286):
        stream = substrate(congestion="both", link_probability=probability)
        seconds, _ = timed_method(moments(stream, **LOADED, rate=6))
        base = base or seconds.mean()
        size = f"{len(stream.network.links):,}"
        rows.append([size, *spread(seconds), number(seconds.mean() / base)])
    table("exact with ten times the links, loaded", ["Links", *SPREAD, "Ratio"], rows)


def operators():
    dense = {"random_trust": True, "level2_density": 0.7, "level3_density": 0.6}
    stream = substrate(congestion="both", operators=15, link_probability=0.004, **dense)
    network = stream.network
    cases = moments(stream, **LOADED, rate=6, horizon=100)
    seconds, decisions = timed_method(cases)
    rows = [["exact", *spread(seconds)]]
    for strategy, step in (("spread", 1), ("shortest", 1), ("segments", 20)):
        generate = Generator(network, Candidates(strategy=strategy))
        empty = [(request, network.capacity, Deadline()) for request, _ in cases[::step]]
        rows.append([f"paths gen --strategy {strategy}", *spread(timed(generate, empty)[0])])
    table("60 operators with dense trust, loaded", ["", *SPREAD], rows)
    everyone = network.full_trust.trusted[0]
    loose, strict = (len(network.trust[name].coalitions(everyone)) for name in ("level2", "level3"))
    print(
        f"\n{len(network.nodes):,} nodes, {len(network.links):,} links, {loose:,} and {strict:,} "
        f"coalitions at levels 2 and 3; exact handed over {sum(d.handover for d in decisions)}."
    )
