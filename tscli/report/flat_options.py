"""The options that made a run, under the flat names by which reports group and filter."""

from collections.abc import Iterable, Sequence
from functools import cache

from tscli.embed.policy import BASELINES, METHODS, Policy
from tscli.model.types import Record
from tscli.workload.outage_options import Failures
from tscli.workload.traffic_options import Traffic

UNUSED = ""
"""The value of an option that a run's method ignores. It matches every filter."""

NEVER = "inf"
"""The time between failures of a run without outages, as a study writes it."""

SEEDS = ("scenario.seed", "seed", "outages.seed")

_CANDIDATES = ("k", "strategy", "weight", "load_blind")

_USED_BY = {
    "k": ("pl", *(name for name in BASELINES if name != "grc")),
    "weight": ("pl", *BASELINES),
    "strategy": ("pl",),
    "load_blind": ("pl", "first-fit"),
    "plain": ("exact", "nl"),
    "method_seed": ("random",),
}
"""The options that only some built-in methods read."""


@cache
def section(name: str) -> str:
    """The part of a study that an option belongs to."""
    if name.startswith("outages."):
        return "outages"
    if name in (*Policy.names(), "timings", "independent", "file"):
        return "policy"
    return "traffic" if name in Traffic.names() else "scenario"


def flatten(options: Record) -> Record:
    """Merge the sections. Of two options with one name, the scenario's is `scenario.NAME`.

    Those of outages are always `outages.NAME`.
    """
    flat = {
        name if section(name) == "scenario" else f"scenario.{name}": value
        for name, value in options.get("scenario", {}).items()
    }
    flat |= options.get("traffic", {})
    for name in ("rate", "holding"):
        # A scenario file may set its own, which the options do not show.
        if name not in flat and f"scenario.{name}" in flat and "config" not in flat:
            flat[name] = flat[f"scenario.{name}"]
    if "network" in flat:
        flat = _unused_by_saved(flat, drawn=bool(options.get("traffic")))
    outages = options.get("outages", dict.fromkeys(Failures.names(), UNUSED) | {"mtbf": NEVER})
    flat |= {f"outages.{name}": value for name, value in outages.items()}
    policy = options.get("policy", {})
    flat |= {name: policy[name] for name in ("method", "pricing") if name in policy} | policy
    for name, without in (("moves", 0), ("overbook", 0), ("share_backups", False)):
        flat.setdefault(name, without)
    if (method := flat.get("method")) in METHODS:
        flat |= {name: UNUSED for name, users in _USED_BY.items() if method not in users}
    if "timings" in options:
        flat["timings"] = options["timings"]
    # Anyone may write a header, and only plain values can name a group.
    return {name: str(v) if isinstance(v, list | dict) else v for name, v in flat.items()}


def _unused_by_saved(flat: Record, drawn: bool) -> Record:
    """Without this, a saved network would differ from a built one in every option."""
    from tscli.topology.scenario import Scenario

    names = [n if section(n) == "scenario" else f"scenario.{n}" for n in Scenario.names()]
    names += ["holding"] if drawn else Traffic.names()
    return flat | {name: UNUSED for name in names if name not in flat and name not in SEEDS}


def of_trace(stages: Sequence[Record], deciders: set[tuple[str, str]], candidates: bool) -> Record:
    """The options in a trace's header, in a study's sections.

    `deciders` holds the method and pricing of the decisions themselves, which outrank the
    header: a stage may only have replayed them.
    """
    methods = sorted({method for method, _ in deciders if method})
    options: Record = {"scenario": {}, "traffic": {}, "policy": {}}
    generated = {}
    for stage in stages:
        name, given = stage["stage"], dict(stage.get("options", {}))
        if "seed" in stage:
            given["seed"] = stage["seed"]
        if name in ("topo build", "topo equip"):
            options["scenario"] |= given
        elif name == "requests gen" or (
            name in ("simulate", "bound") and {"horizon", "count"} & set(given)
        ):
            options["traffic"] = options["traffic"] or _only(given, Traffic.names())
        elif name == "outages gen":
            options["outages"] = given
        elif name == "paths gen" and candidates:
            generated = _only(given, _CANDIDATES)
        decides = given.get("method", name.removeprefix("embed ")) in methods
        if name == "plan capacity":
            options["policy"] = {}  # It removes all decisions, and writes none.
        elif decides and (not options["policy"] or given.get("redo")):
            options["policy"] = _only(given, [*Policy.names(), "independent"])
    options["policy"] |= generated
    if methods:
        options["policy"]["method"] = "+".join(methods)
        options["policy"]["pricing"] = "+".join(sorted({pricing for _, pricing in deciders}))
    return options


def spell(value: object) -> str:
    """A value as one would type it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    return "unset" if value is None else str(value)


def describe(options: Record) -> str:
    return ", ".join(f"{name}={spell(v)}" for name, v in options.items() if v != UNUSED)


def _only(values: Record, names: Iterable[str]) -> Record:
    return {name: values[name] for name in names if name in values}
