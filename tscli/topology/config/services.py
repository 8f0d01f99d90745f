"""What a scenario file says of the slices: VNFs, trust relations and slice types."""

from tscli.artifacts.tables.names import Known
from tscli.artifacts.tables.table_options import Reading, TrustImport
from tscli.artifacts.toml import Section
from tscli.faults import Fault
from tscli.model.types import Record
from tscli.topology.trust_table import read_trust


def vnf(section: Section) -> Record:
    section.allow("delay", "demand", "fixed_demand", "meta")
    demand = section.amounts("demand") if "demand" in section else {}
    fixed = {"fixed_demand": section.amounts("fixed_demand")} if "fixed_demand" in section else {}
    own = section.numbers("delay") | {"demand": demand} | fixed | section.meta()
    return {"type": "vnf", "id": section.id, **own}


def relation(section: Section, operators: Known) -> Record:
    section.allow("pairs", "file", "transitive", "one_sided", "relationships", "encoding", "meta")
    keys = ("transitive", "one_sided", "relationships")
    settings = section.settings(TrustImport, keys, id=section.id)
    if section.one_of("pairs", "file") == "file":
        path, reading = section.file("file"), section.settings(Reading, ["encoding"])
        with section.at("file"):
            [record] = read_trust(path, operators, settings, reading.encoding)
        return record | section.meta()
    section.allow("pairs", "transitive", "meta")
    example = 'a list such as [["a", "b"]]'
    pairs = [section.names("pairs", pair) for pair in section.get("pairs", list, example)]
    with section.at("pairs"):
        if any(len(pair) != 2 for pair in pairs):
            raise Fault("a pair does not have two operators", f"give {example}")
        pairs = [list(map(operators.one, pair)) for pair in pairs]
    record = {"type": "trust", "id": section.id, "pairs": pairs, "transitive": settings.transitive}
    return record | section.meta()


def slice_type(section: Section, vnfs: Known, relations: Known) -> Record:
    section.allow("bandwidth", "max_delay", "trust", "weight", "chain", "meta")
    kind: Record = {"id": section.id, "bandwidth": section.span("bandwidth", positive=True)}
    if "max_delay" in section:
        kind["max_delay"] = section.span("max_delay")
    if "trust" in section:
        name = section.text("trust")
        with section.at("trust"):
            kind["trust"] = relations.one(name)
    if "weight" in section:
        kind["weight"] = section.number("weight", positive=True)
    if "chain" in section:
        names = section.names("chain")
        with section.at("chain"):
            kind["chain"] = list(map(vnfs.one, names))
    return kind | section.meta()
