"""What moving slices costs in time, and how long a ranking of losses takes."""

from time import process_time

from tests.bench.common import LOADED, number, substrate, table
from tscli.analysis.rank import rank
from tscli.analysis.rank_options import Survey
from tscli.artifacts import writer
from tscli.artifacts.stream import Stream
from tscli.embed.policy import Policy
from tscli.simulation.simulate import simulate
from tscli.workload.traffic_options import Traffic

MOVES = (0, 1, 2, 3, 5)
SEEDS = range(3)


def moves():
    """Whole runs, records and JSON included. The policies take turns, seed by seed."""
    rows = []
    for name, options in (("default", {}), ("Europe", {"preset": "europe"})):
        seconds, requests = dict.fromkeys(MOVES, 0.0), 0
        for seed in SEEDS:
            stream = substrate(congestion="both", seed=seed, **options)
            _run(stream, 3, seed, horizon=20)
            for most in MOVES:
                started = process_time()
                count = _run(stream, most, seed, horizon=200)
                seconds[most] += process_time() - started
            requests += count
        ratios = (number(seconds[most] / seconds[0]) for most in MOVES[1:])
        rows.append([name, number(1e3 * seconds[0] / requests), *ratios])
    headers = ["Substrate", "ms a request", *(f"--moves {most}, times that" for most in MOVES[1:])]
    table(f"CPU time with moves, loaded, {len(SEEDS)} seeds", headers, rows)


def ranking():
    """Ten times the traffic on a network that is sized for it. The replay is included."""
    rows, base = [], None
    for rate in (6, 60):
        stream = substrate(congestion="both", sizing_rate=rate)
        trace = list(simulate(stream, Policy(**LOADED), Traffic(rate=rate, horizon=40)))
        started = process_time()
        found = rank(Stream.of([*stream.network_records, *trace]), Survey(), Policy(**LOADED))
        seconds, hits = process_time() - started, sum(loss["hit"] for loss in found["losses"])
        base = base or (seconds, hits)
        figures = (hits, hits / base[1], seconds, seconds / base[0], 1e3 * seconds / hits)
        rows.append([rate, found["live"], found["hitting"], *map(number, figures)])
    headers = ["Rate", "Live slices", "Losses that hit", "Hits", "Ratio", "CPU s", "Ratio"]
    table("outages rank, loaded", [*headers, "ms a hit"], rows)


def _run(stream, most, seed, horizon):
    traffic = Traffic(rate=6, seed=seed, horizon=horizon)
    lines = map(writer.line, simulate(stream, Policy(**LOADED, moves=most), traffic))
    return sum(line.startswith(b'{"type":"request"') for line in lines)
