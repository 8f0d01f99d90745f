"""YANG data in JSON (RFC 7951), as controllers and drafts really write it.

Module prefixes may be missing or abbreviated, a list of one may be a bare object, and a number may
be a string. A `Tree` knows its path, for faults, and which of its members were never asked for.
"""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any

import orjson

from tscli import limits
from tscli.faults import Exit, Fault
from tscli.topology.formats.graph import identifier
from tscli.topology.formats.node_link import loads

NETWORKS = ("network", "topology")
"""The list of networks, in RFC 8345 and in the draft before it that OpenDaylight still serves."""
SLICES = ("slice-service", "network-slice")
_WRAPPERS = (
    "data", "config", "input", "output", "instance-data-set", "content-data", "networks",
    "network-topology", "network-slice-services", "slice-services", "network-slices",
)  # fmt: skip
_SIGNS = (*NETWORKS, *SLICES, *_WRAPPERS[_WRAPPERS.index("networks") :], "network-id", "sdps")
_SIGN = re.compile(rf'[":]({"|".join(_SIGNS)})"\s*:')
_DECIMAL = re.compile(r"[+-]?(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][+-]?\d{1,3})?", re.ASCII)


@lru_cache(maxsize=4096)
def local(name: str) -> str:
    """A member's or an identity's name without its module."""
    return name.rpartition(":")[2].strip()


class Tree:
    """A container or a list entry. Members are asked for by their names without a module."""

    def __init__(self, value: Any, file: str, path: str = "", renamed: Mapping[str, str] = {}):
        """`renamed` gives the present name of each member that once had another."""
        self.file, self.path, self._renamed = file, path, renamed
        if not isinstance(value, dict):
            raise self.fault(f"this is {_shown(value)}", "give an object", code=Exit.SYNTAX)
        self.value: dict[str, Any] = value
        self._keys: dict[str, list[str]] = {}
        for key, member in value.items():
            if member is not None and not key.startswith("//"):  # The IETF's examples' comments.
                self._keys.setdefault(renamed.get(local(key), local(key)), []).append(key)
        self._read: dict[str, list[Tree]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._keys

    def names(self) -> list[str]:
        return list(self._keys)

    def place(self, name: str = "") -> str:
        """The file, and the path of this tree or of one of its members."""
        path = self._path(self._keys.get(name, [name])[0]) if name else self.path
        return f"{self.file}: {path}" if path else self.file

    def fault(self, cause: str, remedy: str, name: str = "", code: Exit = Exit.VALUE) -> Fault:
        return Fault(cause, remedy, code, self.place(name))

    def raw(self, name: str) -> Any:
        """A member's value as it stands, or None."""
        return None if (key := self._key(name)) is None else self.value[key]

    def holds_object(self, name: str) -> bool:
        return name in self and isinstance(self.value[self._keys[name][0]], dict)

    def child(self, *names: str) -> "Tree":
        """The container at the end of `names`, which is empty if it is absent."""
        name, *deeper = names
        if (key := self._key(name)) is None or self.value[key] in ([], [None]):
            tree = Tree({}, self.file, self._path(name), self._renamed)
        else:
            if not self.holds_object(name) or not self._read[key]:
                self._read[key] = [self._tree(self.value[key], self._path(key))]
            [tree] = self._read[key]
        return tree.child(*deeper) if deeper else tree

    def entries(self, name: str, leaf: str = "") -> list["Tree"]:
        """The entries of a list. If `leaf` is given, a bare value is an entry with only that."""
        if (key := self._key(name)) is None:
            return []
        if not self._read[key]:
            self._read[key] = [
                self._tree({leaf: item} if leaf and not isinstance(item, dict) else item, path)
                for item, path in self._items(key)
                if item != {}
            ]
        return self._read[key]

    def within(self, container: str, name: str) -> list["Tree"]:
        """The entries of a list that belongs in a container, which may have been left out."""
        if container in self and not self.holds_object(container):
            return self.entries(container)
        return [*self.child(container).entries(name), *self.entries(name)]

    def text(self, name: str) -> str:
        """A name or an id, or '' if there is none."""
        value = self.raw(name)
        return "" if value in (None, "") else identifier(value, name, self.place(name))

    def required(self, name: str) -> str:
        if not (text := self.text(name)):
            raise self.fault(f"there is no {name}", "give one", code=Exit.SYNTAX)
        return text

    def texts(self, name: str) -> list[str]:
        """The values of a leaf-list."""
        items = [] if (key := self._key(name)) is None else self._items(key)
        return [identifier(v, name, f"{self.file}: {at}") for v, at in items if v not in (None, "")]

    def identity(self, name: str) -> str:
        """The name of an identity or an enum, without its module."""
        return local(self.text(name)).lower()

    def number(self, name: str, least: float = 0, most: float = limits.QUANTITY) -> Decimal | None:
        if (value := self.raw(name)) is None:
            return None
        if type(value) not in (int, float, str) or not _DECIMAL.fullmatch(str(value).strip()):
            raise self.fault(f"{name} is {_shown(value)}", "give a number", name)
        if not least <= (number := Decimal(str(value).strip())) <= most:
            raise self.fault(f"{name} is {value}", f"give {least:g} to {most:g}", name)
        return number

    def forget(self, *names: str) -> None:
        """Have `unread` pass over these members, and over all that they hold."""
        for name in names:
            if (key := self._key(name)) is not None:
                self._read[key] = []

    def unread(self, *, deep: bool = True) -> Iterator[tuple[str, Any]]:
        """The members that hold something and were not asked for; if `deep`, in opened ones too."""
        for name, keys in self._keys.items():
            for key in keys:
                if key in self._read:
                    for tree in self._read[key] if deep else ():
                        yield from tree.unread()
                elif not _is_empty(self.value[key]):
                    yield (key if keys[1:] else name), self.value[key]

    def _key(self, name: str) -> str | None:
        """The key of a member, which now counts as read. The IETF's modules go before others."""
        if not (keys := self._keys.get(name)):
            return None
        if len(keys) > 1:
            keys.sort(key=_is_foreign)
            if _is_foreign(keys[0]) == _is_foreign(keys[1]):
                cause = f"{keys[0]!r} and {keys[1]!r} both give the {name}"
                raise self.fault(cause, "keep one of them", code=Exit.SYNTAX)
        self._read.setdefault(keys[0], [])
        return keys[0]

    def _items(self, key: str) -> list[tuple[Any, str]]:
        value, path = self.value[key], self._path(key)
        if not isinstance(value, list):
            return [(value, path)]
        return [(item, f"{path}[{number}]") for number, item in enumerate(value)]

    def _tree(self, value: Any, path: str) -> "Tree":
        return Tree(value, self.file, path, self._renamed)

    def _path(self, key: str) -> str:
        return f"{self.path}.{local(key)}" if self.path else local(key)


def is_yang(text: str) -> bool:
    """Whether `text` is JSON that holds networks or slice services."""
    if not (re.match(r"\s*[\[{]", text) and _SIGN.search(text)):
        return False
    try:
        level = [orjson.loads(text)]
    except orjson.JSONDecodeError:
        return bool(re.search(r'"ietf-|[":](network-id|slice-service)"', text))
    while level := [item for item in level if isinstance(item, dict | list)]:
        objects = [item for item in level if isinstance(item, dict) and "nodes" not in item]
        members = [pair for item in objects for pair in item.items()]
        if any(local(key) in _SIGNS or key.startswith("ietf-") for key, _ in members):
            return True
        level = [entry for item in level if isinstance(item, list) for entry in item]
        level += [value for key, value in members if local(key) in _WRAPPERS]
    return False


def containers(text: str, name: str, renamed: Mapping[str, str] = {}) -> list[Tree]:
    """The document, or each of a list of them, and all that RESTCONF wraps around its data."""
    document = loads(text, name)
    if isinstance(document, list):
        trees = [Tree(item, name, f"[{n}]", renamed) for n, item in enumerate(document)]
    else:
        trees = [Tree(document, name, "", renamed)]
    for tree in trees:
        trees += [inner for wrapper in _WRAPPERS for inner in tree.entries(wrapper)]
    return trees


def keyed(entries: list[Tree], *keys: str) -> dict[str, Tree]:
    """Entries by the first of `keys` that each has. No two may have the same."""
    found: dict[str, Tree] = {}
    for entry in entries:
        id = entry.required(key := next((key for key in keys if key in entry), keys[0]))
        if found.setdefault(id, entry) is not entry:
            cause = f"{id!r:.60} is also the {key} of {found[id].path}"
            raise entry.fault(cause, "give each its own", key, Exit.REFERENCE)
    return found


def _is_foreign(key: str) -> bool:
    return ":" in key and not key.startswith("ietf-")


def _is_empty(value: Any) -> bool:
    return value in ("", []) or (isinstance(value, dict) and all(map(_is_empty, value.values())))


def _shown(value: Any) -> str:
    kinds: dict[type, str] = {dict: "an object", list: "a list"}
    return kinds.get(type(value)) or orjson.dumps(value).decode()[:60]
