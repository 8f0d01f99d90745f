"""Settings declared once, for the command line, study files and stream headers alike.

Modules that declare settings import nothing heavy, so that `--help` stays quick.
"""

import dataclasses
import math
import re
import types
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, Literal, Self, Union, get_args, get_origin

from tscli import limits
from tscli.faults import Exit, Fault, nearest


def option(default: Any, help: str, *, flags: tuple[str, ...] = (), **rules: Any) -> Any:
    """Declare a setting.

    `rules` are `least`, `above` and `most`; and for the help a `metavar`, and a `heading` that
    stands over this setting and those after it in its class, up to the next heading.
    """
    return dataclasses.field(default=default, metadata={"help": help, "flags": flags, **rules})


def flag(name: str) -> str:
    """The command-line spelling of a setting."""
    return "--" + name.replace("_", "-")


def refuse(name: str, cause: str, remedy: str) -> Fault:
    """The fault for a bad value of the setting `name`."""
    return Fault(f"{flag(name)} {cause}", remedy, Exit.USAGE)


def span(name: str, text: str) -> tuple[float, float]:
    """Read `LOW:HIGH`, or one number that stands for both."""
    try:
        ends = [float(end) for end in text.split(":")]
    except ValueError:
        ends = []
    if len(ends) not in (1, 2) or not 0 <= ends[0] <= ends[-1] <= 1e12:
        raise refuse(name, f"cannot be {text!r}", "give a number or LOW:HIGH from 0 to 1e12")
    return ends[0], ends[-1]


def is_whole(text: str) -> bool:
    """Whether a range is written in whole numbers, so that draws from it are to be whole."""
    return text.replace(":", "").isdecimal()


@dataclasses.dataclass(frozen=True, kw_only=True)
class Options:
    """A group of settings, checked on construction."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = _typed(field.name, field.type, getattr(self, field.name))
            object.__setattr__(self, field.name, value)
            if isinstance(value, int | float):
                _check_range(field.name, field.metadata, value)

    @classmethod
    def names(cls) -> list[str]:
        return [field.name for field in dataclasses.fields(cls)]

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """Build from a table in a user's file, refusing unknown keys."""
        named = {key.replace("-", "_"): value for key, value in values.items()}
        for name in named:
            if name not in cls.names():
                raise Fault(f"unknown option {name!r}", nearest(name, cls.names()), Exit.USAGE)
        return cls(**named)

    def as_dict(self) -> dict[str, Any]:
        """The settings that have a value, as a header records them."""
        values = {name: getattr(self, name) for name in self.names()}
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in values.items()
            if value not in (None, ())
        }


def _typed(name: str, kind: Any, value: Any) -> Any:
    if get_origin(kind) in (Union, types.UnionType):
        return None if value is None else _typed(name, get_args(kind)[0], value)
    if get_origin(kind) is tuple:  # A flag that may be repeated.
        items = value if isinstance(value, list | tuple) else [] if value is None else [value]
        return tuple(_typed(name, get_args(kind)[0], item) for item in items)
    if get_origin(kind) is Literal:
        if value not in get_args(kind):
            raise refuse(name, f"cannot be {value!r}", nearest(str(value), get_args(kind)))
        return value
    if isinstance(value, Real) and not isinstance(value, bool):  # NumPy's numbers too.
        value = int(value) if isinstance(value, Integral) else float(value)
    if type(value) is int and abs(value) > limits.WHOLE_NUMBER:
        cause = f"{flag(name)} is past the limit of a whole number"
        raise Fault(cause, f"give at most {limits.WHOLE_NUMBER}", Exit.LIMIT)
    if isinstance(value, str) and re.search("[\ud800-\udfff]", value):
        raise refuse(name, f"cannot be {value!r}", "give text in UTF-8")
    if kind in (float, str) and type(value) in (int, float):
        return kind(value)
    if not isinstance(value, kind) or (kind is int and isinstance(value, bool)):
        wanted = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}
        raise refuse(name, f"cannot be {value!r}", f"give {wanted[kind]}")
    return value


def _check_range(name: str, rules: Mapping[str, Any], value: float) -> None:
    if isinstance(value, float) and not math.isfinite(value):
        raise refuse(name, f"cannot be {value}", "give a finite number")
    if value < rules.get("least", -math.inf):
        raise refuse(name, f"cannot be {value}", f"give at least {rules['least']}")
    if value <= rules.get("above", -math.inf):
        raise refuse(name, f"cannot be {value}", f"give more than {rules['above']}")
    if value > rules.get("most", math.inf):
        cause = f"{flag(name)} {value} is past the limit"
        raise Fault(cause, f"give at most {rules['most']}", Exit.LIMIT)
