"""Settings declared once, for the command line, study files and stream headers alike.

Modules that declare settings import nothing heavy, so that `--help` stays quick.
"""

import dataclasses
import math
import re
import types
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, Self, Union, get_args, get_origin

from tscli import limits
from tscli.faults import Exit, Fault, nearest, notice


class Measure(NamedTuple):
    """How a setting may be written with a unit. `artifacts/tables/measures.py` has each kind."""

    plain: Callable[[str], str]
    """The text with its numbers in tscli's own units. Plain numbers stay as they are."""
    metavar: str
    example: str
    on_clock: bool = False
    """Whether it counts in the stream's time, which a unit makes seconds."""

    def explained(self, help: str) -> str:
        """A setting's help, with an example of a unit before its default."""
        what, mark, default = help.partition(" Default")
        return f"{what} Also as {self.example}.{mark}{default}"

    def convert(self, name: str, value: Any) -> Any:
        """The plain text for text, a `datetime` or a `timedelta`. Anything else is left alone."""
        if hasattr(value, "total_seconds"):
            value = f"{value.total_seconds():f} s"
        elif hasattr(value, "isoformat"):
            value = value.isoformat()
        if not isinstance(value, str):
            return value
        try:
            return self.plain(value)
        except Fault as fault:
            # The parsers speak of a table's fields, and quote the value again.
            why = re.sub(
                r"^\w+ (is not a number.*|(is negative):.*)|^\w+ '.*?' (?=has|is|c)",
                r"\2",
                fault.cause,
            )
            remedy = f"give a plain number, or the likes of {self.example}"
            raise refuse(name, f"cannot be {value!r}{why and f' ({why})'}", remedy) from None

    def number(self, name: str, value: Any) -> Any:
        """The same for a setting that is one number."""
        return float(text) if isinstance(text := self.convert(name, value), str) else value


def is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def option(default: Any, help: str, *, flags: tuple[str, ...] = (), **rules: Any) -> Any:
    """Declare a setting.

    `rules` are `least`, `above` and `most`; a `measure`, if it may have a unit, with `inherits` if
    None stands for a time from elsewhere; and for the help a `metavar`, and a `heading` that stands
    over this setting and those after it in its class, up to the next heading.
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
        in_seconds: dict[str, bool] = {}
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if measure := field.metadata.get("measure"):
                if measure.on_clock and (value is not None or field.metadata.get("inherits")):
                    is_plain = isinstance(value, Real | None) or is_number(str(value))
                    in_seconds[field.name] = not is_plain
                value = _converted(field, measure, value)
            value = _typed(field.name, field.type, value)
            object.__setattr__(self, field.name, value)
            if isinstance(value, int | float):
                _check_range(field.name, field.metadata, value)
        _mention_mixed(in_seconds)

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


def _converted(field: dataclasses.Field[Any], measure: Measure, value: Any) -> Any:
    if float in (field.type, *get_args(field.type)):
        return measure.number(field.name, value)
    if isinstance(value, list | tuple):
        return [measure.convert(field.name, item) for item in value]
    return measure.convert(field.name, value)


def _mention_mixed(in_seconds: Mapping[str, bool]) -> None:
    """A plain time is in slots, or in any one unit, until a unit beside it makes them seconds."""
    timed = [flag(name) for name, has_unit in in_seconds.items() if has_unit]
    bare = [flag(name) for name, has_unit in in_seconds.items() if not has_unit]
    if timed and bare:
        notice(f"{timed[0]} has a unit, so time is in seconds, also for {' and '.join(bare)}")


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
