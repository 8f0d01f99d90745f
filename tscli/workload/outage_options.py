"""The settings of drawn outages, and of imported ones."""

from dataclasses import dataclass
from typing import Literal

from tscli.artifacts.tables import measures
from tscli.artifacts.tables.table_options import Dating
from tscli.options import Options, option, refuse


@dataclass(frozen=True, kw_only=True)
class Failures(Options):
    """What fails, how often, and for how long."""

    fail: Literal["links", "peerings", "nodes", "hosts", "operators", "risks", "rated"] = option(
        "links",
        "What fails: any link, with its reverse; only links between operators; any node; only "
        "nodes that run VNFs or, if none does, that have a capacity; whole operators; shared-risk "
        "groups; or every link, node and risk that has an `mtbf` of its own.",
        heading="Failures",
    )
    mtbf: float = option(
        500.0,
        "Mean time that each one works, from a repair to its next failure. A record's own `mtbf` "
        "goes first.",
        least=1e-12,
        most=1e18,
        measure=measures.LENGTH,
    )
    mtbf_km: float | None = option(
        None,
        "The MTBF of one km of a link, in place of --mtbf. Each link takes this over its length.",
        least=1e-12,
        most=1e18,
        measure=measures.LENGTH,
    )
    mttr: float = option(
        5.0,
        "Mean time to repair, unless a record has its own `mttr`.",
        least=1e-12,
        most=1e15,
        measure=measures.LENGTH,
    )
    until: float | None = option(
        None,
        "No outage begins after this time. Default: the last arrival or departure.",
        least=0,
        most=1e18,
        measure=measures.MOMENT,
    )
    seed: int = option(
        0, "Seed of the outages. They do not depend on the traffic's.", least=0, most=2**63 - 1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mtbf_km and self.fail not in ("links", "peerings"):
            cause = f"conflicts with --fail {self.fail}"
            raise refuse("mtbf_km", cause, "it goes with links or peerings")
        if self.mtbf != Failures.mtbf and (self.mtbf_km or self.fail == "rated"):
            other = "--mtbf-km" if self.mtbf_km else "--fail rated"
            raise refuse("mtbf", f"conflicts with {other}", "give one of them")


@dataclass(frozen=True, kw_only=True)
class OutagesImport(Dating):
    """How a table or a log becomes outages."""

    state: tuple[str, ...] = option(
        (),
        "What a word or number in the column of states means: down, up, or skip for no event. "
        "May be repeated.",
        metavar="WORD=MEANING",
        heading="States",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for word, meaning in self.pairs("state").items():
            if meaning not in ("down", "up", "skip"):
                raise refuse("state", f"cannot make {word!r} {meaning!r}", "give down, up or skip")
