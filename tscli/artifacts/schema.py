"""The JSON Schemas of the record types, and what a record that breaks one has done, in words."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jsonschema_rs
import orjson

from tscli.artifacts.stream import FORMAT
from tscli.faults import Exit, Fault, nearest
from tscli.model.types import Record

_PACKAGE = Path(__file__).parent.parent
_FOLDER = _PACKAGE / "schemas" if (_PACKAGE / "schemas").is_dir() else _PACKAGE.parent / "schemas"

_EXPLAINED_BYTES = 100_000
"""A larger record gets only its first fault, since it might hold millions."""

_KINDS = {
    "string": "text",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
    "array": "a list",
    "object": "an object",
    "null": "null",
}
_BOUNDS = {
    "minimum": "at least",
    "maximum": "at most",
    "exclusiveMinimum": "more than",
    "exclusiveMaximum": "less than",
}


@cache
def record_types() -> tuple[str, ...]:
    return tuple(sorted(file.stem for file in _FOLDER.glob("*.json")))


def schema_of(kind: str) -> Record:
    """The schema of one record type."""
    if kind not in record_types():
        raise _unknown_type(kind, Exit.USAGE)
    return orjson.loads((_FOLDER / f"{kind}.json").read_bytes())


def schema_of_all() -> Record:
    """One schema for a record of any type."""
    schemas = {kind: schema_of(kind) for kind in record_types()}
    (dialect,) = {schema.pop("$schema") for schema in schemas.values()}
    return {
        "$schema": dialect,
        "title": f"A record of tscli's format {FORMAT}",
        "oneOf": [{"$ref": f"#/$defs/{kind}"} for kind in schemas],
        "$defs": schemas,
    }


def faults_of(record: Record) -> list[Fault]:
    """Every way in which `record` breaks the schema of its type, the likeliest cause first."""
    kind = record.get("type")
    if type(kind) is not str or kind not in record_types():
        return [_untyped(record)]
    if (
        kind == "header"
        and type(record.get("format")) in (int, float)
        and record["format"] > FORMAT
    ):
        cause = f"the stream is in format {record['format']}, and this tscli reads format {FORMAT}"
        return [Fault(cause, "upgrade tscli", Exit.VERSION)]
    with suppress(ValueError):  # from a wide integer outside `meta`
        if _validator(kind).is_valid(record):
            return []
    found = list(_explained(kind, record))
    return found or [Fault(f"{title(record)}: an integer is wider than 64 bits", "make it smaller")]


def title(record: Record) -> str:
    """What messages call a record of a known type."""
    name = record.get("id")
    return f"{record['type']} {shown(name)}" if type(name) is str else record["type"]


def shown(value: Any) -> str:
    """A value, short enough for a message."""
    text = repr(value[:61]) if type(value) is str else json.dumps(value, default=lambda _: "...")
    return text if len(text) <= 60 else text[:57] + "..."


@cache
def _validator(kind: str) -> jsonschema_rs.Draft202012Validator:
    return jsonschema_rs.Draft202012Validator(schema_of(kind))


def _unknown_type(kind: str, code: Exit) -> Fault:
    return Fault(f"unknown record type {shown(kind)}", nearest(kind, record_types()), code)


def _untyped(record: Record) -> Fault:
    if "type" in record:
        kind = record["type"]
        return _unknown_type(kind if type(kind) is str else shown(kind), Exit.VALUE)
    if misspelt := [key for key in record if key.strip().casefold() == "type"]:
        return Fault(f"unknown field {shown(misspelt[0])}", "did you mean 'type'?")
    if "nodes" in record:
        return Fault("this is a graph, not a record", "convert it with `tscli topo import`")
    return Fault("the record has no `type`", "choose from " + ", ".join(record_types()))


def _explained(kind: str, record: Record) -> Iterator[Fault]:
    text = orjson.dumps(record)
    # The validator cannot quote the fragments that stand for wide integers.
    record = json.loads(text, parse_int=lambda digits: int(digits[:100]))
    errors = []
    if len(text) <= _EXPLAINED_BYTES:
        errors = list(_validator(kind).iter_errors(record))
    else:
        try:
            _validator(kind).validate(record)
        except jsonschema_rs.ValidationError as error:
            errors = [error]
    # A mistyped field is also a missing one, and its spelling is the thing to put right.
    errors.sort(key=lambda error: error.kind.name != "additionalProperties")
    suggested = set()
    for problem in errors:
        where = _path(problem.instance_path)
        if (where, f"did you mean {problem.kind.as_dict().get('property')!r}?") in suggested:
            continue
        for fault in _in_words(problem, _holder(schema_of(kind), problem.schema_path), where):
            suggested.add((where, fault.remedy))
            yield Fault(f"{title(record)}: {fault.cause}", fault.remedy, fault.code)


def _in_words(error: jsonschema_rs.ValidationError, rules: Record, where: str) -> Iterator[Fault]:
    keyword, about = error.schema_path[-1], error.kind.as_dict()
    value: Any = error.instance
    within = f" in {where}" if where else ""
    if "unexpected" in about:
        for name in about["unexpected"]:
            yield Fault(f"unknown field {shown(name)}{within}", _field_like(name, rules))
    elif "property" in about:
        yield Fault(f"the field {about['property']!r} is missing{within}", "add it")
    elif keyword == "type":
        yield _wrong_type(where, value, rules["type"])
    elif keyword in _BOUNDS:
        is_negative = keyword.endswith("inimum") and value < 0 <= rules[keyword]
        cause = f"is negative ({shown(value)})" if is_negative else f"cannot be {shown(value)}"
        yield Fault(f"{where} {cause}", f"give {_BOUNDS[str(keyword)]} {rules[keyword]:g}")
    elif keyword == "enum":
        remedy = nearest(str(value), map(str, rules["enum"]))
        yield Fault(f"{where} cannot be {shown(value)}", remedy)
    elif keyword in ("minItems", "maxItems"):
        yield _wrong_length(where, len(value), rules)
    elif keyword == "maxProperties":
        yield _wrong_length(where, len(value), {"maxItems": rules[keyword]})
    elif "propertyNames" in error.schema_path:
        yield Fault(f"{where} has an empty name", "give a name")
    elif keyword == "minLength":
        yield Fault(f"{where} is empty", "give a name")
    elif keyword == "uniqueItems":
        yield Fault(f"{where} lists an entry twice", "keep one")
    else:
        yield Fault(f"{where or 'it'} is not valid: {error.message[:200]}", "see `tscli schema`")


def _field_like(name: str, rules: Record) -> str:
    fields = rules.get("properties", {})
    remedy = nearest(name, fields)
    if remedy.startswith("did you mean") or "meta" not in fields:
        return remedy
    return f"put your own data in `meta`, or {remedy}"


def _wrong_type(where: str, value: Any, wanted: str | list[str]) -> Fault:
    kinds = [wanted] if isinstance(wanted, str) else wanted
    remedy = "see `tscli schema`"
    if value is None:
        remedy = "give a value, or leave an optional field out"
    elif "string" in kinds and type(value) in (int, float):
        remedy = f'put it in quotes: "{value}"'
    elif "array" in kinds and not isinstance(value, dict):
        remedy = "put it in square brackets"
    elif type(value) is str and {"number", "integer", "boolean"} & set(kinds):
        remedy = "write it without quotes or units"
    names = " or ".join(_KINDS[kind] for kind in kinds)
    return Fault(f"{where} must be {names}, not {shown(value)}", remedy)


def _wrong_length(where: str, length: int, rules: Record) -> Fault:
    least, most = rules.get("minItems", 0), rules.get("maxItems")
    cause = f"{where} has {length:,} {'entry' if length == 1 else 'entries'}"
    if least == most:
        return Fault(cause, f"give exactly {least}")
    if length < least:
        return Fault(cause, f"give at least {least}")
    return Fault(f"{cause}, past the limit", f"give at most {most:,}", Exit.LIMIT)


def _holder(schema: Any, path: Sequence[str | int]) -> Record:
    """The part of a schema that holds the keyword at the end of `path`."""
    for step in path[:-1]:
        schema = schema[int(step) if isinstance(schema, list) else step]
    return schema


def _path(steps: Sequence[str | int]) -> str:
    """A place within a record, much as `jq` spells it."""
    parts = (f"[{step}]" if isinstance(step, int) else f".{step[:60]}" for step in steps)
    return "".join(parts).removeprefix(".")
