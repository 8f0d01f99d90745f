"""Which node each row and column of a matrix stands for, and which of the two are the sources."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from itertools import groupby

from tscli.artifacts.tables.names import Known, fold, is_total, listed, whole
from tscli.artifacts.tables.table import Row, located, tell
from tscli.faults import Exit, Fault
from tscli.workload.demands import node_named

_NUMBERED = re.compile(r"(.*?)(\d{1,9})(\D*)")
_POSITION = re.compile(r"(?:V|X|Var|col(?:umn)?[ _]?)?(\d{1,9})", re.IGNORECASE)
_BETWEEN_ENDS = re.compile(r"\s*(?:-+>|=>|[>→]|\bto\b|_to_|__|--|[-\u2013_:|,;/.\s])\s*")
ASIDE = re.compile(r"(?<=\w) ?[(\[][^(\[,]*[)\]]$")
_MARGIN = re.compile(
    r"all|σ|(row|col|column|in|out)?(total|sum)s?(in|out|sent|received)?|gesamt\w+"
)
_ROLES = {
    "source": "from src source origin orig ingress sender tx von quelle origine origen",
    "target": "to dst dest destination target egress sink receiver rx nach ziel vers destino",
}
_ROLE = {
    word + s: role for role, words in _ROLES.items() for word in words.split() for s in ("", "s")
}
_LETTERS = {"o": "source", "s": "source", "d": "target", "t": "target"}
_AXES = {"row": "row", "↓": "row", "column": "column", "col": "column", "→": "column"}
_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[↓→]")


class Labels:
    """Reads the names in the file `name` against a network's nodes."""

    def __init__(self, nodes: Known, name: str, order: str | None) -> None:
        """`order` is what --node-order says."""
        self.nodes, self.name, self.given = nodes, name, order
        folded = {name.casefold() for name in (*nodes.ids, *nodes.labels) if name[1:]}
        self.is_node = cache(lambda text: text.casefold() in folded or bool(nodes.matches(text)))
        """Loosely, so that a header in capitals is found, and then refused for its spelling."""
        self.node = cache(lambda text: node_named(text, nodes))
        self.pair = cache(self._pair)

    def is_margin(self, text: str) -> bool:
        """Whether a cell heads a row or column of sums. pandas calls them All."""
        is_sum = is_total(text) or _MARGIN.fullmatch(fold(text))
        return bool(is_sum) and not self.is_node(text)

    def are_names(self, cells: Sequence[str]) -> bool:
        """Whether cells name distinct nodes, or just count them."""
        is_each = len(set(cells)) == len(cells) > 1 and all(map(self.is_node, cells))
        return is_each or self.are_positions(cells)

    def are_positions(self, cells: Sequence[str]) -> bool:
        """Whether cells count the nodes, as pandas and R do where they were given no names."""
        is_whole = len(cells) == len(self.nodes.ids) and counts_up(cells)
        return is_whole and not all(map(self.is_node, cells))

    def named(self, cells: Sequence[str], what: str, notes: Iterable[Row] = ()) -> list[str]:
        """The nodes that head the rows or the columns, which are `what`."""
        if self.are_positions(cells):
            return self.order(len(cells), notes)
        ids = list(map(self.node, cells))
        if twice := [id for id, times in Counter(ids).items() if times > 1]:
            raise Fault(f"node {twice[0]!r} has two {what}", "keep one", Exit.REFERENCE)
        return ids

    def _pair(self, title: str) -> tuple[str, str] | None:
        """The ends in a title such as `a->b`, `OD_1-2` or `('a', 'b')`."""
        if re.fullmatch(r"[\d.,]+", title := ASIDE.sub("", title[:200])):
            return None
        for text in (title, re.sub(r"(?i)^(od|flow|demand|from)[ _]|[()\[\]'\"]", "", title)):
            cuts = ((text[: at.start()], text[at.end() :]) for at in _BETWEEN_ENDS.finditer(text))
            if len(ends := [cut for cut in cuts if all(map(self.is_node, cut))]) == 1:
                return ends[0]
        return None

    def sizes(self, notes: Iterable[Row]) -> list[int]:
        """How many rows a matrix without names may have, the likeliest first."""
        if self.given:
            return [len(self._ordered)]
        sizes = [*(len(names) for _, names in self._in_notes(notes)), len(self.nodes.ids)]
        if numbers := self._numbers[1]:
            sizes += [max(numbers)] * (min(numbers) > 0) + [max(numbers) + 1]
        return list(dict.fromkeys(sizes))

    def order(self, size: int, notes: Iterable[Row]) -> list[str]:
        """The nodes of a matrix that has no names, and '' for a number that no node has."""
        if self.given:
            if len(self._ordered) != size:
                cause = f"--node-order has {len(self._ordered)} nodes and the matrix {size}"
                raise Fault(cause, "name one for each row", Exit.USAGE)
            return self._ordered
        if ids := self.noted(size, notes):
            return ids
        for line, cells in notes:
            if len(names := re.split("[,;]", ",".join(filter(None, cells)))) == size:
                cause = f"did not take {listed(names, 3)!r} as names, since they are not all nodes"
                tell(f"{self.name}:{line}", cause)
        by, numbers = self._numbers
        ids, how = list(self.nodes.ids), "in the stream's order"
        if numbers and size == len(numbers):
            ids = [numbers[number] for number in sorted(numbers)]
            how = f"in the order of the numbers in their {by}s"
        elif numbers:
            ids = [numbers.get(n, "") for n in range(max(numbers) + 1 - size, max(numbers) + 1)]
            how = f"with the numbers {max(numbers) + 1 - size} to {max(numbers)} in their {by}s"
        labels = {node["id"]: node.get("label") for node in self.nodes.records if by == "label"}
        shown = listed((labels.get(id) or id for id in ids if id), 4)
        tell(self.name, f"took the rows and columns as the nodes {how} ({shown}); see --node-order")
        return ids

    def noted(self, size: int, notes: Iterable[Row]) -> list[str]:
        """The `size` nodes that a comment or a title lists, if one does."""
        lists = {tuple(names): line for line, names in self._in_notes(notes) if len(names) == size}
        if not lists:
            return []
        (names, line), *others = lists.items()
        with located(f"{self.name}:{line}"):
            if others:
                cause = f"this line and line {others[0][1]} list the nodes in different orders"
                raise Fault(cause, "put the names above and beside the matrix", Exit.SYNTAX)
            ids = self.named(names, "columns")
        tell(f"{self.name}:{line}", f"took the order of the nodes from here: {listed(names, 4)}")
        return ids

    def _in_notes(self, notes: Iterable[Row]) -> list[tuple[int, list[str]]]:
        """Each list of nodes: on one line, or with a line such as `3: Oslo` for each."""
        lists, numbered = [], {}
        for line, cells in notes:
            text = ",".join(cells).lstrip("#%/ ")
            if (found := re.fullmatch(r"(\d{1,9})[\s:=.,)-]+(.+)", text)) and self.is_node(
                found[2]
            ):
                numbered[int(found[1])] = found[2]
            if names := self._names_in(text):
                lists.append((line, names))
        if len(numbered) > 1:
            lists.append((line, [numbered[number] for number in sorted(numbered)]))
        return lists

    def _names_in(self, text: str) -> list[str]:
        """The longest run of nodes in a comment."""
        text = re.sub(r"^[^:=,]*(: | ?= ?)", "", ASIDE.sub("", text).rstrip("."))
        best: list[str] = []
        for between in (r"[,;|\t]|[:=] ", r"[,;|:=\s]|\band\b"):
            words = [word.strip(" '\"[]()") for word in re.split(between, text)]
            words = self._joined(list(filter(None, words)))
            for is_node, group in groupby(words, self.is_node):
                if is_node and len(run := list(group)) > max(1, len(best)) and self.are_names(run):
                    best = run
            # One slip among the names must be refused, and not make the line a mere comment.
            is_full = len(set(words)) == len(words) == len(self.nodes.ids) > len(best)
            if is_full and sum(map(self.is_node, words)) >= max(2, 0.6 * len(words)):
                best = words
        return best

    def _joined(self, words: list[str]) -> list[str]:
        """Words, with those of a name such as `New York` put together again."""
        joined, at = [], 0
        while at < len(words):
            size = next((n for n in (4, 3, 2) if self.is_node(" ".join(words[at : at + n]))), 1)
            joined.append(" ".join(words[at : at + size]))
            at += size
        return joined

    @cached_property
    def _ordered(self) -> list[str]:
        if self.given == "stream":
            return list(self.nodes.ids)
        with located("--node-order"):
            return self.named([name.strip() for name in (self.given or "").split(",")], "places")

    @cached_property
    def _numbers(self) -> tuple[str, dict[int, str]]:
        """The nodes by number, if their labels or else their ids differ in nothing else.

        Labels go first because networkx and yEd make up ids in the order in which they save nodes.
        """
        found = {}
        for by in [self.nodes.by] if self.nodes.by else ["label", "id"]:
            names = {node["id"]: node.get(by, "") for node in self.nodes.records}
            parts = {id: m for id, name in names.items() if (m := _NUMBERED.fullmatch(name))}
            numbers = {int(part[2]): id for id, part in parts.items()}
            if len(numbers) == len(names) and len({(p[1], p[3]) for p in parts.values()}) == 1:
                found[by] = numbers
        # Labels such as AS3356 are numbers that count nothing.
        if len(found) == 2 and max(found["label"]) > 2 * len(found["label"]):
            del found["label"]
        return next(iter(found.items()), ("", {}))


def counts_up(cells: Sequence[str]) -> bool:
    """Whether cells are 0, 1, 2 and so on, or the same from 1."""
    numbers = [found and int(found[1]) for found in map(_POSITION.fullmatch, map(whole, cells))]
    return len(cells) > 1 and any(numbers == [*range(n, n + len(cells))] for n in (0, 1))


def role_of_rows(corner: str, notes: Sequence[Row]) -> tuple[str, str]:
    """Whether a row is a `source` or a `target`, and the words that say so, if any do."""
    texts = [note.text for note in notes]
    for text in [corner, *texts]:
        if role := _role_by_axis(text, is_prose=text is not corner):
            return role, text
    if roles := _roles(corner):
        return roles[0], corner
    if turned := next((text for text in texts if re.search(r"(?i)column.major", text)), ""):
        return "target", turned
    for (_, cells), text in zip(notes[::-1], texts[::-1], strict=True):
        # A comment may be a header with its corner, and a pivot table has a word over its columns.
        if (both := re.match(r"[#%\s]*(\w+ ?[\\/] ?\w+)", text)) and len(_roles(both[1])) == 2:
            return _roles(both[1])[0], both[1]
        over = [cell for cell in cells[1:] if cell]
        if len(over) == 1 and not cells[0].startswith("#") and len(_roles(over[0])) == 1:
            return _other(_roles(over[0])[0]), over[0]
    return "source", ""


def is_role(text: str) -> bool:
    return len(_roles(text)) == 1 and len(text.split()) <= 2


def _roles(text: str) -> list[str]:
    if found := re.match(r"([osdt]) ?[\\/-] ?([osdt])\b", text.casefold()):
        return [_LETTERS[letter] for letter in found.groups()]
    # The `to` of `node to node` is no role.
    text = re.sub(r"(?i)\b(\w+)[ _-]to[ _-]\1\b", "", text)
    words = (word.casefold() for word in _WORDS.findall(text))
    return list(dict.fromkeys(_ROLE[word] for word in words if word in _ROLE))


def _role_by_axis(text: str, is_prose: bool) -> str | None:
    """The role of the rows in `rows: targets`, `from column to row` or `To → From ↓`."""
    if is_prose:
        text = re.sub(r"(?i)\b(from|to)\b(?! (the |each |a )?(row|col))", "", text)
    if "↓" not in text:
        text = text.replace("→", " ")
    words = [word.casefold() for word in _WORDS.findall(text)]
    axes = [(n, _AXES[w]) for n, word in enumerate(words) if (w := word.rstrip("s")) in _AXES]
    roles = [(n, _ROLE[word]) for n, word in enumerate(words) if word in _ROLE]
    if not axes or not roles:
        return None
    at, axis = axes[0]
    _, role = roles[0] if axes[1:] else min(roles, key=lambda role: abs(role[0] - at))
    return role if axis == "row" else _other(role)


def _other(role: str) -> str:
    return "target" if role == "source" else "source"
