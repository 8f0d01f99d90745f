"""`tscli topo equip`"""

from tscli.cli.common import Pipe, grouped
from tscli.topology.scenario import BUILD_ONLY, Equipment


@grouped(omit=BUILD_ONLY)
def command(pipe: Pipe, settings: Equipment) -> None:
    """Give a network what it lacks: VNFs, hosts, capacities and a workload.

    What the stream has is kept. Missing capacities are sized for the stream's requests or, if it
    has none, for the workload; --link-capacity and --node-capacity replace all of them. --split
    shares one operator's network out among several. Standard error says what was added.

    \b
    Example:
      tscli topo import sndlib/nobel-eu | tscli topo equip --hosts all | tscli simulate
    """
    from tscli.topology.equip import equip

    stream = pipe.read()
    events = list(stream.events())
    stream.network_records = equip(stream.network_records, events, settings)
    pipe.emit(stream, "topo equip", settings.as_dict(), events)
