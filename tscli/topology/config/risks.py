"""The shared-risk groups that a scenario file lists."""

from tscli.artifacts.tables.durations import duration
from tscli.artifacts.tables.rates import RATES
from tscli.artifacts.tables.table_options import Naming
from tscli.artifacts.toml import Section
from tscli.faults import Fault
from tscli.model.types import Record
from tscli.topology import risks
from tscli.topology.links import name_links
from tscli.topology.risk_table import Groups, read_risks
from tscli.topology.sketch import Sketch


def add_risks(sketch: Sketch, root: Section) -> None:
    """Add those of each `[risks.NAME]` table. One that the sketch has already gains by it."""
    if sections := root.named("risks"):
        name_links(sketch.links)
    things = [*sketch.links, *sketch.nodes]
    for section in sections:
        found = _of_file(section, things) if "file" in section else _listed(section, things)
        risks.mark(found, things)
        known = {risk["id"]: risk for risk in sketch.risks}
        known |= {risk["id"]: known.get(risk["id"], {}) | risk for risk in found}
        sketch.risks = list(known.values())
        is_used = any(section.id in thing.get(risks.MARK, ()) for thing in things)
        if "file" not in section and not is_used:
            raise section.fault("", "this risk has no member", "give links, between or nodes")


def rates_of(section: Section) -> Record:
    given = [key for key in RATES if key in section]
    if len({isinstance(section.values[key], str) for key in given}) > 1:
        raise section.fault("mttr", "only one of mtbf and mttr has a unit", "give both, or neither")
    rates = {}
    for key in given:
        with section.at(key):
            is_text = isinstance(value := section.values[key], str)
            value = duration(value, key) if is_text else value
        rates[key] = section.number(key, value, positive=True)
    return rates


def _of_file(section: Section, things: list[Record]) -> list[Record]:
    section.allow("file", *Naming.names())
    path, settings = section.file("file"), section.settings(Naming, Naming.names())
    with section.at("file"):
        return read_risks(path, things, settings)


def _listed(section: Section, things: list[Record]) -> list[Record]:
    section.allow("file", "links", "between", "nodes", *RATES, "meta")
    groups, example = Groups(things), 'a list such as [["a.1", "a.2"]]'
    members, links, nodes = groups.members, [], []
    for name in section.names("links") if "links" in section else ():
        with section.at("links"):
            links += members.links(name)
    for pair in section.get("between", list, example, []):
        ends = section.names("between", pair)
        with section.at("between"):
            if len(ends) != 2:
                raise Fault("a link does not have two ends", f"give {example}")
            links += members.between(*map(members.nodes.one, ends))
    for name in section.names("nodes") if "nodes" in section else ():
        with section.at("nodes"):
            nodes.append(members.nodes.one(name))
    groups.add(section.id, {"links": links, "nodes": nodes} | rates_of(section) | section.meta())
    return groups.records()
