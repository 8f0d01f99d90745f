"""The settings of the admission loop."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tscli.embed.policy import Policy
from tscli.faults import Exit, Fault, nearest
from tscli.options import Options, option
from tscli.workload.traffic_options import Traffic


@dataclass(frozen=True, kw_only=True)
class Admission(Options):
    """What the admission loop does with the requests in a stream."""

    independent: bool = option(
        False, "Decide each open request alone, and commit none.", heading="Requests in the stream"
    )
    redo: bool = option(False, "Drop the stream's decisions, moves and drops.")
    timings: bool = option(False, "Record the wall-clock time of each decision.")


def run_settings(options: Mapping[str, Any]) -> tuple[Policy, Traffic, Admission]:
    """Sort the keyword options of a simulation into their groups."""
    known = [*Policy.names(), *Traffic.names(), *Admission.names()]
    for name in options:
        if name not in known:
            raise Fault(f"unknown option {name!r}", nearest(name, known), Exit.USAGE)

    def part(names: list[str]) -> dict[str, Any]:
        return {name: value for name, value in options.items() if name in names}

    policy, traffic = Policy(**part(Policy.names())), Traffic(**part(Traffic.names()))
    return policy, traffic, Admission(**part(Admission.names()))
