"""`tscli requests gen`"""

from tscli.cli.common import Pipe, grouped
from tscli.workload.traffic_options import Traffic


@grouped()
def command(pipe: Pipe, traffic: Traffic) -> None:
    """Draw slice requests from the stream's workload.

    Arrivals are Poisson and holding times exponential. New requests follow any that the stream
    has. Without a workload, the paper's slice types are drawn between any two nodes. --graph
    draws graphs of functions instead, and needs no workload.

    \b
    Example:
      tscli topo build | tscli requests gen --count 50 --services 2:4 -o slices.jsonl
      tscli topo import topozoo/Abilene --node-capacity 50:100 | tscli requests gen --graph star
    """
    from tscli.workload.draw import with_more

    stream = pipe.read()
    pipe.emit(stream, "requests gen", traffic.as_dict(), with_more(stream, traffic))
