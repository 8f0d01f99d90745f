"""Options and plumbing that the commands share."""

import dataclasses
import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, get_origin

import typer

from tscli.options import Options, flag

if TYPE_CHECKING:
    from tscli.artifacts.stream import Stream
    from tscli.model.types import Record

T = TypeVar("T")
Command = Callable[..., None]

Files = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="FILE",
        help="Streams to read in order; standard input if there are none, or for -.",
        show_default=False,
        readable=False,
    ),
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write here, atomically, instead of to standard output.",
        readable=False,
    ),
]
AllowPartial = Annotated[
    bool, typer.Option("--allow-partial", help="Accept a stream that has a header but no end.")
]


def grouped(*, omit: Iterable[str] = ()) -> Callable[[Command], Command]:
    """Spread each parameter whose type is an `Options` class into one flag per setting."""

    def decorate(command: Command) -> Command:
        groups: dict[str, type[Options]] = {}
        parameters = []
        for parameter in inspect.signature(command).parameters.values():
            kind = parameter.annotation
            if isinstance(kind, type) and issubclass(kind, Options):
                groups[parameter.name] = kind
                parameters += [each for each in _flags(kind) if each.name not in omit]
            else:
                parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))

        @functools.wraps(command)
        def spread(**values: Any) -> None:
            for name, group in groups.items():
                values[name] = group(**{n: values.pop(n) for n in group.names() if n in values})
            command(**values)

        spread.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        spread.__annotations__ = {p.name: p.annotation for p in parameters}
        return spread

    return decorate


def _flags(kind: type[Options]) -> Iterator[inspect.Parameter]:
    """A class's own settings, and then those that it inherits."""
    fields = {field.name: field for field in dataclasses.fields(kind)}
    for declarer in kind.__mro__:
        heading = None
        for name in inspect.get_annotations(declarer):
            if field := fields.pop(name, None):
                about = field.metadata
                heading = about.get("heading", heading)
                option = typer.Option(
                    *about["flags"] or (flag(name),),
                    help=about["help"],
                    metavar=about.get("metavar"),
                    rich_help_panel=heading,
                )
                repeated = get_origin(field.type) is tuple
                yield inspect.Parameter(
                    name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=None if repeated else field.default,
                    annotation=Annotated[list[str] | None if repeated else field.type, option],
                )


def read(files: list[Path] | None, allow_partial: bool = False) -> "Stream":
    from tscli.artifacts import reader

    return reader.read(files or (), allow_partial=allow_partial)


def emit(
    destination: Path | None,
    stream: "Stream",
    name: str,
    options: Mapping[str, Any],
    events: Iterable["Record"] = (),
) -> None:
    """Write the output of the stage `name`: a header, the stream's network, `events`, an end."""
    from tscli.artifacts import writer

    with writer.output(destination) as file:
        # A bar would be torn apart by records scrolling past on the same terminal.
        shown = events if file.isatty() else progress(events, name, " records")
        writer.write(file, stream, writer.stage(name, options), shown)


def emit_text(destination: Path | None, text: str) -> None:
    """Write a result that is not a stream."""
    from tscli.artifacts import writer

    with writer.output(destination) as file:
        file.write(text.encode())


def progress(items: Iterable[T], name: str, unit: str, total: int | None = None) -> Iterable[T]:
    """Count `items` on standard error, if that is a terminal and the work takes a while."""
    if not sys.stderr.isatty():
        return items
    from tqdm import tqdm

    return tqdm(items, desc=name, unit=unit, total=total, delay=1, leave=False)
