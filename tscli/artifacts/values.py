"""JSON values, held to what every stage can carry on unchanged.

orjson is quick, but keeps the last of two equal keys and rounds integers beyond 64 bits, both in
silence. So it is believed only where writing its result gives back the very same text.
"""

import copyreg
import json
import math
from collections.abc import Mapping
from typing import Any, NoReturn

import orjson

from tscli import limits
from tscli.faults import Exit, Fault
from tscli.model.types import Record

_NARROW = range(-(2**63), 2**64)

# A wider integer travels as a fragment of JSON text, and records must pickle to reach workers.
copyreg.pickle(orjson.Fragment, lambda fragment: (orjson.Fragment, (orjson.dumps(fragment),)))


def too_deep() -> Fault:
    cause = f"values are nested deeper than the limit of {limits.NESTING}"
    return Fault(cause, "flatten them", Exit.LIMIT)


def whole_line(line: str) -> Record | None:
    """The object that fills `line`, or None if the line holds anything else."""
    try:
        value = orjson.loads(line)
    except orjson.JSONDecodeError:
        return None
    if type(value) is not dict:
        return None
    if line.count("[") + line.count("{") > limits.NESTING and _is_too_deep(value):
        raise too_deep()
    if orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE) == line.encode():
        return value
    return decode(line)


def decode(text: str) -> Any:
    """Parse text of bounded depth. Bad syntax raises `json.JSONDecodeError`, bad values a Fault."""
    value = _DECODER.decode(text)
    if "\\u" in text:
        try:
            orjson.dumps(value)
        except orjson.JSONEncodeError:
            raise _half_character() from None
    return value


def plain(value: Any, depth: int = 1) -> Any:
    """A copy of a Python value, as reading its JSON would give it."""
    if isinstance(value, str):
        return _text(value)
    if value is None or isinstance(value, bool | orjson.Fragment):
        return value
    if isinstance(value, int):
        return _integer(str(int(value)))
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else _not_finite(str(value))
    if isinstance(value, Mapping | list | tuple) and depth > limits.NESTING:
        raise too_deep()
    if isinstance(value, Mapping):
        return {_text(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, depth + 1) for item in value]
    if hasattr(value, "tolist") and type(listed := value.tolist()) is not type(value):  # NumPy
        return plain(listed, depth)
    raise Fault(f"a {type(value).__name__} has no JSON form", "use dicts, lists, text and numbers")


def _is_too_deep(record: Record) -> bool:
    level: list[Any] = [record]
    for _ in range(limits.NESTING):
        level = [
            item
            for holder in level
            for item in (holder.values() if type(holder) is dict else holder)
            if type(item) is list or type(item) is dict
        ]
        if not level:
            return False
    return True


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise Fault(f"the key {value!r} is not text", "make it a str")
    try:
        return value.encode().decode()
    except UnicodeEncodeError:
        raise _half_character() from None


def _half_character() -> Fault:
    return Fault("a \\u escape is half of a surrogate pair", "complete or remove it", Exit.SYNTAX)


def _object(pairs: list[tuple[str, Any]]) -> Record:
    record = dict(pairs)
    if len(record) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise Fault(f"the key {key[:60]!r} is given twice", "keep one", Exit.SYNTAX)
            seen.add(key)
    return record


def _integer(text: str) -> int | orjson.Fragment:
    return int(text) if len(text) <= 20 and int(text) in _NARROW else orjson.Fragment(text)


def _float(text: str) -> float:
    return number if math.isfinite(number := float(text)) else _not_finite(text)


def _not_finite(text: str) -> NoReturn:
    remedy = "give one or, for no delay bound or no departure, leave the field out"
    raise Fault(f"{text[:40]} is not a finite number", remedy)


_DECODER = json.JSONDecoder(
    object_pairs_hook=_object, parse_int=_integer, parse_float=_float, parse_constant=_not_finite
)
