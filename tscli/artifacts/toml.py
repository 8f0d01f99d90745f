"""The tables of a TOML file, read key by key, with faults that name the key and its line."""

import logging
import re
import tomllib
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from tscli.artifacts.source import name_of
from tscli.artifacts.tables.quantities import quantity
from tscli.artifacts.text import read_text
from tscli.artifacts.values import plain, too_deep
from tscli.faults import Exit, Fault, nearest
from tscli.model.types import Record
from tscli.options import Options, flag

Keys = tuple[str | int, ...]
Settings = TypeVar("Settings", bound=Options)


@dataclass(frozen=True)
class Section:
    """The table that `keys` lead to in the file at `path`, whose text is `source`."""

    path: Path
    source: str
    values: Record
    keys: Keys = ()

    @classmethod
    def read(cls, path: Path) -> "Section":
        source = read_text(path)
        try:
            return cls(path, source, tomllib.loads(source))
        except RecursionError:
            raise too_deep().at(name_of(path)) from None
        except ValueError as error:
            cause, _, where = str(error).partition(" (at ")
            line = re.match(r"line (\d+)", where)
            place = name_of(path) + (f":{line[1]}" if line else "")
            remedy = "text needs straight quotes, and numbers a decimal point"
            raise Fault(f"not valid TOML: {cause}", remedy, Exit.SYNTAX, place) from None

    def __contains__(self, key: str) -> bool:
        return key in self.values

    @property
    def id(self) -> str:
        return str(self.keys[-1])

    def fault(self, key: str, cause: str, remedy: str, code: Exit = Exit.VALUE) -> Fault:
        """A fault at `key`, or at this table if it has no such key."""
        keys = (*self.keys, key) if key in self else self.keys
        line = f":{_line(self.source, keys)}" if keys else ""
        table = ".".join(name for name in self.keys if isinstance(name, str))
        cause = f"{table}: {cause}" if table else cause
        return Fault(cause, remedy, code, name_of(self.path) + line)

    @contextmanager
    def at(self, key: str = "") -> Iterator[None]:
        """Place the faults raised within at `key`, or at the key whose flag they begin with."""
        logger = logging.getLogger("tscli")
        logger.addFilter(_reword)
        try:
            yield
        except Fault as fault:
            cause, remedy = _as_keys(fault.cause), _as_keys(fault.remedy)
            if fault.place and fault.code is not Exit.FILE and not fault.place.startswith("--"):
                raise Fault(cause, remedy, fault.code, fault.place) from None
            cause = f"{fault.place}: {cause}" if fault.code is Exit.FILE else cause
            raise self.fault(key or self._key_of(fault), cause, remedy, fault.code) from None
        finally:
            logger.removeFilter(_reword)

    def _key_of(self, fault: Fault) -> str:
        return next((key for key in self.values if fault.cause.startswith(flag(key) + " ")), "")

    def allow(self, *keys: str) -> None:
        for key in self.values:
            if key not in keys:
                raise self.fault(key, f"unknown key {key!r}", nearest(key, keys))

    def one_of(self, *keys: str) -> str:
        """Which one of `keys` is here."""
        if len(given := [key for key in self.values if key in keys]) != 1:
            cause = f"{' and '.join(given)} conflict" if given else "a key is missing"
            raise self.fault(given[-1] if given else "", cause, f"give {' or '.join(keys)}")
        return given[0]

    def get(self, key: str, kind: type, wanted: str, default: Any = None) -> Any:
        """The value of `key`, which must be of this kind, and be here unless it has a default."""
        value = self.values.get(key, default)
        if type(value) is not kind or value == "":
            cause = f"{key} is missing" if value is None else f"{key} cannot be {value!r:.60}"
            raise self.fault(key, cause, f"give {wanted}")
        return value

    def text(self, key: str) -> str:
        return self.get(key, str, "text in quotes")

    def file(self, key: str) -> Path:
        """A path, which starts from this file's folder, with either kind of slash."""
        return self.path.parent / self.text(key).replace("\\", "/")

    def count(self, key: str, least: int, most: int, default: int | None = None) -> int:
        value = self.get(key, int, "a whole number", default)
        if not least <= value <= most:
            code = Exit.VALUE if value < least else Exit.LIMIT
            raise self.fault(key, f"{key} cannot be {value}", f"give {least} to {most}", code)
        return value

    def number(self, key: str, value: Any = None, *, positive: bool = False) -> float:
        """The number at `key`, or `value` as a part of it. Text may carry a unit."""
        if key not in self:
            raise self.fault(key, f"{key} is missing", "give a number")
        with self.at(key):
            number = quantity(self.values[key] if value is None else value, key)
            if positive and not number:
                raise Fault(f"{key} cannot be 0", "give more")
        return number

    def numbers(self, *keys: str) -> Record:
        """The numbers at those of `keys` that are here."""
        return {key: self.number(key) for key in keys if key in self}

    def span(self, key: str, *, positive: bool = False) -> list[float]:
        """`[LOW, HIGH]`, or one number that stands for both."""
        value = self.values.get(key)
        items = value if isinstance(value, list) else [value, value]
        ends = [self.number(key, item, positive=positive) for item in items]
        if len(ends) != 2 or ends[0] > ends[1]:
            raise self.fault(key, f"{key} cannot be {value!r:.60}", "give a number or [LOW, HIGH]")
        return ends

    def amounts(self, key: str) -> Record:
        """A number for each resource type."""
        self.get(key, dict, "a table such as { cpu = 1 }")
        table = self.table(key)
        return table.numbers(*table.values)

    def names(self, key: str, value: Any = None) -> list[str]:
        """The list of ids at `key`, or `value` as a part of it. A whole number is an id too."""
        items = self.get(key, list, "a list in [ ]") if value is None else value
        if not isinstance(items, list) or any(type(item) not in (str, int) for item in items):
            raise self.fault(key, f"{key} cannot hold {items!r:.60}", 'give a list as ["a", "b"]')
        return list(map(str, items))

    def meta(self) -> Record:
        with self.at("meta"):
            return {"meta": plain(self.values["meta"])} if "meta" in self else {}

    def settings(self, kind: type[Settings], keys: Iterable[str], **values: Any) -> Settings:
        """`values`, and this table's own for `keys`, checked as the flags of those names are."""
        for key in keys:
            if key in self:
                with self.at(key):
                    kind.of({key: self.values[key]})
                values[key] = self.values[key]
        return kind.of(values)

    def table(self, key: str) -> "Section":
        values = self.get(key, dict, f"a table, headed [{key}] or in {{ }}", {})
        return Section(self.path, self.source, values, (*self.keys, key))

    def named(self, key: str) -> list["Section"]:
        """The tables headed `[key.ID]`."""
        self.get(key, dict, f"tables headed [{key}.NAME]", {})
        group = self.table(key)
        if "" in group:
            raise group.fault("", "a name is empty", "give one")
        for name in group.values:
            group.get(name, dict, f"tables headed [{key}.NAME]")
        return [group.table(name) for name in group.values]

    def repeated(self, key: str) -> list["Section"]:
        """The tables headed `[[key]]`."""
        items = self.get(key, list, f"tables headed [[{key}]]", [])
        if not all(isinstance(item, dict) for item in items):
            raise self.fault(key, f"{key} holds more than tables", f"head each [[{key}]]")
        return [
            Section(self.path, self.source, item, (*self.keys, key, number))
            for number, item in enumerate(items)
        ]


def _as_keys(message: str) -> str:
    """A file has a key where the command line has a flag."""
    return re.sub(r"(?<![^ (])--([a-z][a-z-]*)", lambda f: f"`{f[1].replace('-', '_')}`", message)


def _reword(record: logging.LogRecord) -> bool:
    record.msg, record.args = _as_keys(record.getMessage()), ()
    return True


def _line(source: str, keys: Keys) -> int:
    """Where the statement that defines `keys` begins.

    tomllib keeps no positions, so this finds the shortest beginning of the file that holds them.
    """
    lines = source.split("\n")

    def is_defined(count: int) -> bool:
        # A beginning that ends within a long value is not TOML; read on to the value's end.
        for end in range(count, min(count + 200, len(lines)) + 1):
            with suppress(tomllib.TOMLDecodeError):
                value: Any = tomllib.loads("\n".join(lines[:end]))
                try:
                    for key in keys:
                        value = value[key]
                except LookupError:
                    return False
                return True
        return True

    return bisect_left(range(len(lines)), True, key=is_defined)
