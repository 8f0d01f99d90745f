"""Every single mutation of a source file.

Annotations, assertions and all text (docstrings and the wording of messages) are left alone.
"""

import ast
import copy
import hashlib
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate


def _both_ways(*pairs):
    return dict(pairs) | {second: first for first, second in pairs}


BOUNDARY = _both_ways((ast.Lt, ast.LtE), (ast.Gt, ast.GtE))
OPPOSITE = _both_ways(
    *((ast.Lt, ast.GtE), (ast.Gt, ast.LtE), (ast.Eq, ast.NotEq)),
    *((ast.Is, ast.IsNot), (ast.In, ast.NotIn)),
)
OPERATORS = _both_ways(
    *((ast.Add, ast.Sub), (ast.Mult, ast.Div), (ast.And, ast.Or)),
    *((ast.BitAnd, ast.BitOr), (ast.LShift, ast.RShift)),
) | {ast.FloorDiv: ast.Mult, ast.Mod: ast.FloorDiv, ast.Pow: ast.Mult, ast.BitXor: ast.BitOr}
CALLS = _both_ways(("min", "max"), ("minimum", "maximum"), ("argmin", "argmax"), ("any", "all"))


@dataclass(frozen=True)
class Mutant:
    """The bytes from `start` to `end` of a file under tscli/ become `text`."""

    file: str
    function: str
    line: int
    start: int
    end: int
    text: str
    diff: str
    name: str
    """Outlasts edits to other lines of the file."""

    @property
    def package(self):
        return "verify" if self.file.startswith("analysis/verify") else self.file.split("/")[0]

    def overlaps(self, other):
        return self.file == other.file and self.start < other.end and other.start < self.end

    def __str__(self):
        return f"{self.name} line {self.line}, {self.function or 'top'}: {self.diff}"


def mutants(file, source):
    """All mutants of the bytes of one file."""
    lines = source.splitlines(keepends=True)
    offsets, seen = [0, *accumulate(map(len, lines))], Counter()
    for node, function, rebinds in _nodes(ast.parse(source), "", set()):
        for changed in _changes(node, rebinds):
            start = offsets[node.lineno - 1] + node.col_offset
            end = offsets[node.end_lineno - 1] + node.end_col_offset
            text = ast.unparse(changed)
            before, after = source[offsets[node.lineno - 1] : start], source[end:].split(b"\n")[0]
            marked = b"%s[%s => %s]%s" % (before, source[start:end], text.encode(), after)
            diff = " ".join(marked.decode().split())
            seen[function, diff] += 1
            digest = hashlib.sha256(f"{function} {diff} {seen[function, diff]}".encode())
            text = f"({text})" if isinstance(node, ast.expr) else text
            name = f"{file}:{digest.hexdigest()[:6]}"
            yield Mutant(file, function, node.lineno, start, end, text, diff, name)


def mutated(source, group):
    """A file's bytes with mutations that do not overlap."""
    for mutant in sorted(group, key=lambda mutant: -mutant.start):
        source = source[: mutant.start] + mutant.text.encode() + source[mutant.end :]
    return source


def _nodes(node, function, bound):
    """Each node, its function, and whether it sets only variables that were set before it."""
    if isinstance(node, ast.JoinedStr | ast.Assert):
        return
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        function, bound = f"{function}.{node.name}".lstrip("."), set()
    parts = ast.walk(node) if isinstance(node, ast.Assign) else ()
    yield node, function, all(part.id in bound for part in parts if _is_set(part))
    if isinstance(node, ast.arg) or _is_set(node):
        bound.add(node.id if _is_set(node) else node.arg)
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in ("annotation", "returns"):
                yield from _nodes(child, function, bound)


def _is_set(node):
    return isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)


def _changes(node, rebinds):
    match node:
        case ast.Compare(ops=ops):
            for index, op in enumerate(ops):
                for table in (BOUNDARY, OPPOSITE):
                    if other := table.get(type(op)):
                        yield _with(node, ops=[*ops[:index], other(), *ops[index + 1 :]])
        case ast.BinOp(left, _, right) if _is_text(left) or _is_text(right):
            pass
        case ast.BinOp(op=op) | ast.BoolOp(op=op) | ast.AugAssign(op=op) if type(op) in OPERATORS:
            yield _with(node, op=OPERATORS[type(op)]())
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.Constant(bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(int(value)):
            yield ast.Constant(value + 1)
        case ast.Constant(float(value)):
            yield ast.Constant(2 * value or 1.0)
        case ast.Call(ast.Name(name)) if name in CALLS:
            yield _with(node, func=ast.Name(CALLS[name]))
        case ast.Call(ast.Attribute(owner, name)) if name in CALLS:
            yield _with(node, func=ast.Attribute(owner, CALLS[name]))
        case ast.Break():
            yield ast.Continue()
        case ast.Continue():
            yield ast.Break()
    # To drop a variable's first assignment would only make a NameError.
    match node:
        case ast.Expr(ast.Constant()):
            pass
        case ast.Assign() if not rebinds:
            pass
        case ast.Expr() | ast.Assign() | ast.AugAssign() | ast.Delete() | ast.Raise():
            yield ast.Pass()
        case ast.Break() | ast.Continue() | ast.Return(None):
            yield ast.Pass()


def _is_text(node):
    return isinstance(node, ast.JoinedStr) or isinstance(getattr(node, "value", None), str)


def _with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed
