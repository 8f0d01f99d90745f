"""An explanation in words."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from tscli.artifacts.display import Table, render_table
from tscli.faults import one_line
from tscli.model.network import Network
from tscli.model.types import Record

SHOWN = 5
"""Single changes listed for each kind."""

_UNPROVEN = "No valid embedding was found, but nor was a proof that there is none."

_IN_TURN = (
    "It fits with a backup, as follows. Its method missed this pair, as one can that chooses "
    "the working routes first and then their backup."
)

_WORDING = {
    "outage": "end outage {outage}",
    "delay": "raise the delay bound of service {service} to {max_delay} ms",
    "trust": "add trust between {operators[0]} and {operators[1]}",
    "distrust": "drop {operator} from its distrust",
    "hosts": "drop its restriction on the hosts of {hosted}",
    "apart": "let function {function} share a node (take it out of apart)",
    "demand": "ask for {less} less {resource} for function {function}",
    "placement": "let each occurrence of a VNF have its own host (placement per-service)",
    "node_capacity": "add {more} {resource} on node {node}",
    "link_capacity": "add {more} bandwidth on link {link} ({source} {way} {target})",
}

_LIFTED = {
    "outage": "an outage to end",
    "delay": "a higher delay bound",
    "trust": "more trust",
    "distrust": "less distrust",
    "hosts": "more permitted hosts",
    "apart": "fewer functions apart",
    "placement": "placement per-service",
    "node_capacity": "more room on nodes",
    "link_capacity": "more room on links",
}

_BACKUP_CHANGES = {
    "lost": "it lost its backup to {cause}",
    "given_up": "it gave up its backup, whose shared reserve others needed after {cause}",
    "found": "it got a new backup, after {cause}",
}


def text(answer: Record, network: Network | None = None) -> str:
    """Given the `network`, nodes go by their labels."""
    answer = _labelled(answer, network) if network else answer
    paragraphs = [[_outcome(answer)]]
    if answer["fits"]:
        if answer.get("reason") == "no_backup":
            paragraphs[0].append(_IN_TURN)
        elif answer["status"] != "accepted":
            paragraphs[0].append("It fits as it is: the optimum would accept it, as follows.")
        paragraphs += _embedding(answer, is_backup=False)
        if "backup" in answer:
            paragraphs += _embedding(answer["backup"], is_backup=True)
        paragraphs.append(list(_costs(answer)))
    elif "no_backup" in answer:
        paragraphs += [list(_no_backup(answer)), list(_remedies(answer, answer["complete"]))]
    elif answer["fits"] is not None or "minimal" in answer:
        paragraphs[0].append(
            _UNPROVEN
            if answer["fits"] is None
            else "It has no valid embedding in the state at its arrival."
        )
        paragraphs.append(list(_remedies(answer, answer["complete"])))
    later = [*answer.get("moves", ()), *answer.get("backups", ())]
    paragraphs.append([_later(event) for event in sorted(later, key=lambda e: e.get("step", 0))])
    if "drop" in answer:
        paragraphs.append(list(_drop(answer["drop"], answer["complete"])))
    paragraphs.append(list(answer["notes"]))
    if not answer["complete"]:
        paragraphs[-1].append("The search stopped early and may have missed some answers.")
        paragraphs[-1].append("A longer --time-limit lets it go on.")
    return "\n\n".join("\n".join(map(one_line, lines)) for lines in paragraphs if lines) + "\n"


def _labelled(value: Any, network: Network) -> Any:
    """A part of an answer, with names for people in place of the ids of nodes."""
    if isinstance(value, list):
        return [_labelled(item, network) for item in value]
    if not isinstance(value, dict):
        return value
    part = {
        key: v if key in ("moves", "backups") else _labelled(v, network) for key, v in value.items()
    }
    for key in {"node", "source", "target"} & part.keys():
        # A change is made in a file, which has ids.
        node = network.node_index[value[key]]
        part[key] = network.node_name(node, with_id="kind" in part)
    if "link" in part:
        # The link's id tells namesakes apart, except in a route of nodes alone.
        part["reached"] = part["target"]
        part |= {
            end: network.labels[network.node_index[value[end]]] for end in ("source", "target")
        }
    if part.get("part") == "link":
        part["id"] = network.link_name(network.link_index[part["id"]], with_id=True)
        part["id"] += " or its reverse" * ("reverse" in part)
    if part.get("part") == "node":
        part["id"] = network.node_name(network.node_index[part["id"]], with_id=True)
    if "links" in part:
        part["links"] = [
            network.link_name(network.link_index[id], with_id=True) for id in part["links"]
        ]
        part["nodes"] = [network.node_name(network.node_index[id]) for id in part["nodes"]]
    return part


def _outcome(answer: Record) -> str:
    unsettled = {"open": "has no decision", "undecided": "was left undecided"}
    fate = unsettled.get(answer["status"], f"was {answer['status']}")
    method = f" by {answer['method']}" if "method" in answer else ""
    reason = f" ({answer['reason']})" if "reason" in answer else ""
    return f"Request {answer['request']} arrived at {answer['arrival']} and {fate}{method}{reason}."


def _embedding(about: Record, *, is_backup: bool) -> list[list[str]]:
    if "functions" not in about:
        kind = "Backup of service" if is_backup else "Service"
        return [_route(service, kind) for service in about["services"]]
    if not is_backup:
        return [_functions(about["functions"]), _routes(about["services"], "Services")]
    heading = ["function", "node", "operator", "cost"]
    rows = [[function[field] for field in ("id", *heading[1:])] for function in about["functions"]]
    functions = render_table(Table("Functions of the backup", heading, rows)).splitlines()
    return [functions, _routes(about["services"], "Services of the backup")]


def _no_backup(answer: Record) -> Iterator[str]:
    about, level = answer["no_backup"], answer["protect"]
    if answer["fits"] is None:
        yield f"It fits by itself. No backup at the {level} level was found, though one may exist."
    else:
        yield f"It fits by itself, but not with a backup at the {level} level."
    if cuts := about["cuts"]:
        yield "Every valid embedding touches:"
        yield from (f"  - {c['part']} {c['id']}{_ways(c['ways_round'])}" for c in cuts[:SHOWN])
        if len(cuts) > SHOWN:
            yield f"    ({len(cuts) - SHOWN} more with --format json)"
    elif answer["fits"] is False and answer["minimal"] and answer["complete"]:
        yield "No one part is on every embedding, but any two share a part or lack room together."
    if len(about["short_of_room"]) > 1:  # One alone is among the single changes.
        yield "The pair that was found to lack least needs all of this room:"
        yield from (f"  + {_change(change)}" for change in about["short_of_room"])
    if about["weaker"]:
        yield f"It does fit with a backup at the {about['weaker']} level."


def _ways(ways: list[list[str]] | None) -> str:
    if ways:
        needs = (" and ".join(_LIFTED[kind] for kind in kinds) for kinds in ways)
        return f": a way round it needs {', or '.join(needs)}"
    return "" if ways is None else ": the network has no way round it"


def _route(service: Record, kind: str) -> list[str]:
    rows = []
    for step in service["steps"]:
        what = "link {link}: {source} > {target}" if "link" in step else "run {vnf} on {node}"
        rows.append([step["operator"], what.format_map(step), step["cost"], step["delay"]])
    rows.append(["", "total", service["cost"], service["delay"]])
    title = one_line(f"{kind} {service['id']}: {' > '.join(service['operators'])}")
    return render_table(Table(title, ["operator", "step", "cost", "delay (ms)"], rows)).splitlines()


def _functions(functions: list[Record]) -> list[str]:
    rows = []
    for function in functions:
        other = function["next_best"]
        counts = (f"{why} {count}" for why, count in function["ruled_out"].items())
        rows.append(
            [
                *(function[field] for field in ("id", "node", "operator")),
                ", ".join(counts),
                f"{other['node']} ({other['extra_cost']:+.4g})" if other else "",
                function["cost"],
            ]
        )
    heading = ["function", "node", "operator", "other nodes ruled out by", "next best", "cost"]
    title = "Functions, each with its choices while the others stay where they are"
    return render_table(Table(title, heading, rows)).splitlines()


def _routes(services: list[Record], title: str) -> list[str]:
    """A graph has too many services for a table each."""
    rows = []
    for service in services:
        steps = (
            f"> {step.get('reached', step['target'])}" if "link" in step else f"({step['vnf']})"
            for step in service["steps"]
        )
        route = " ".join([service["source"], *steps])
        rows.append([service["id"], route, service["cost"], service["delay"]])
    table = Table(title, ["service", "route", "cost", "delay (ms)"], rows)
    return render_table(table).splitlines() if rows else []


def _costs(answer: Record) -> Iterator[str]:
    cost, optimum, free = answer["cost"], answer["optimum"], answer["optimum_without_trust"]
    words = f"It costs {cost:.6g} at {answer['pricing']} prices"
    if (found := answer.get("cheapest_found", cost)) < cost:
        yield f"{words}; an embedding exists that costs {found:.6g}."
    elif optimum is None:
        yield f"{words}."
    elif math.isclose(cost, optimum):
        yield f"{words}, which is the optimum."
    else:
        yield f"{words}; the optimum is {optimum:.6g}."
    if backup := answer.get("backup"):
        yield (
            f"Of that, {answer['working_cost']:.6g} is for its working routes, "
            f"and {backup['cost']:.6g} for its backup at the {answer['protect']} level."
        )
    if free is not None and math.isclose(free, optimum):
        yield "Trust costs it nothing: the optimum is the same with every operator trusted."
    elif free is not None:
        yield (
            f"Trust costs it {optimum - free:.6g}: "
            f"with every operator trusted the optimum is {free:.6g}."
        )


def _later(event: Record) -> str:
    if "change" in event:
        what = _BACKUP_CHANGES[event["change"]]
    elif event.get("switched"):
        what = "it switched to its backup, after {cause} hit it"
    elif event["restored"]:
        what = "it was moved after {cause} hit it"
    else:
        what = "it was moved to make room for {cause}"
    return f"At {_number(event['time'])} {what.format_map(event)}."


def _drop(drop: Record, complete: bool) -> Iterator[str]:
    if "removed" in drop:
        pairs = "; ".join(" and ".join(pair) for pair in drop["removed"])
        what = f"trust change {drop['cause']} ended trust between {pairs}"
    else:
        lost = [f"{kind} {name}" for kind in ("link", "node") for name in drop[f"{kind}s"]]
        more = f" and {len(lost) - SHOWN} more" if len(lost) > SHOWN else ""
        what = f"outage {drop['cause']} took down its {', '.join(lost[:SHOWN])}{more}"
    yield f"At {_number(drop['time'])} {what}, and it was dropped ({drop['reason']})."
    if "had_backup" in drop:
        yield "Its backup could not take over." if drop["had_backup"] else "It had no backup then."
    if drop["fits"]:
        yield "It had a valid embedding at its turn, which its method did not take."
    elif drop["fits"] is not None or "minimal" in drop:
        yield _UNPROVEN if drop["fits"] is None else "It had no valid embedding at its turn."
        yield from _remedies(drop, complete)
        yield from drop["notes"]


def _remedies(answer: Record, complete: bool) -> Iterator[str]:
    minimal = answer.get("minimal", True)
    if answer["changes"]:
        smaller = "and no smaller amount does" if minimal else "though others or smaller ones may"
        yield f"Any one of these changes admits it, {smaller}:"
        for kind, group in groupby(answer["changes"], lambda change: change["kind"]):
            changes = list(group)
            yield from (f"  - {_change(change)}" for change in changes[:SHOWN])
            if len(changes) > SHOWN:
                yield f"    ({len(changes) - SHOWN} more for {_words(kind)} with --format json)"
    elif answer["combinations"]:
        admits = "admits" if minimal else "was found that admits"
        yield f"No single change {admits} it. Each of these combinations does:"
        for combination in answer["combinations"]:
            kinds = " and ".join(map(_words, combination["kinds"]))
            several = "several changes of " if len(combination["kinds"]) == 1 else ""
            yield f"  {several}{kinds}, for example"
            yield from (f"    + {_change(change)}" for change in combination["example"])
    elif not minimal:
        yield "No change was found that admits it."
    elif complete:
        yield "No change of delay bounds, trust, permitted hosts or capacity admits it."


def _change(change: Record) -> str:
    values = {k: _number(v) if type(v) is float else v for k, v in change.items()}
    values["hosted"] = change.get("vnf") or f"function {change.get('function')}"
    values["way"] = "-" if change.get("undirected") else ">"
    words = _WORDING[change["kind"]].format_map(values)
    if len(change.get("bloc", ())) > 2:
        words += f", which makes one bloc of {', '.join(change['bloc'])}"
    return words


def _number(value: float) -> str:
    """In full, since a rounded amount might fall short."""
    return repr(value).removesuffix(".0")


def _words(kind: str) -> str:
    return kind.replace("_", " ")
