"""`tscli topo build`"""

from tscli.cli.common import Output, Pipe, grouped
from tscli.topology.scenario import Scenario


@grouped()
def command(scenario: Scenario, output: Output = None) -> None:
    """Build a multi-operator substrate with trust levels and a workload.

    By default it is the paper's: 4 domains of 3 Topology Zoo networks. Capacities come from a
    seeded pilot run, so that they meet the target utilisations at --sizing-rate. --preset europe
    is a federation of real networks, and --config composes a substrate of your own.

    \b
    Example:
      tscli topo build --congestion both --seed 7 -o net.jsonl
    """
    from tscli.artifacts.stream import Stream
    from tscli.topology.builder import build

    Pipe(output=output).emit(Stream.of(build(scenario)), "topo build", scenario.as_dict())
