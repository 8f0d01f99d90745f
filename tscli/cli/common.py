"""Options and plumbing that the commands share."""

import dataclasses
import functools
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_origin

import typer

from tscli import limits
from tscli.faults import Exit, Fault
from tscli.options import Options, flag, refuse

if TYPE_CHECKING:
    from tscli.artifacts.stream import Stream
    from tscli.model.types import Record

Command = Callable[..., None]


def path_argument(metavar: str, help: str) -> Any:
    """Typer is not to check the file, since its reader says better what is wrong with it."""
    return typer.Argument(metavar=metavar, help=help, show_default=False, readable=False)


def output_option(metavar: str, help: str) -> Any:
    return typer.Option("--output", "-o", metavar=metavar, help=help, readable=False)


Files = Annotated[
    list[Path] | None,
    path_argument("FILE", "Streams to read in order; standard input if there are none, or for -."),
]
TableFile = Annotated[Path, path_argument("TABLE", "The file, or - for standard input.")]
Output = Annotated[
    Path | None, output_option("FILE", "Write here, atomically, instead of to standard output.")
]
AllowPartial = Annotated[
    bool, typer.Option("--allow-partial", help="Accept a stream that has a header but no end.")
]
Style = Annotated[
    Literal["text", "json"], typer.Option("--format", help="Text for people, or JSON for scripts.")
]
Workers = Annotated[
    int | None,
    typer.Option(
        "--workers", "-j", help="Local processes. Default: one per core.", rich_help_panel="Workers"
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Run on this Dask scheduler's workers.", rich_help_panel="Workers"
    ),
]


@dataclasses.dataclass
class Pipe:
    """Where a command reads its stream, and where it writes."""

    files: Files = None
    output: Output = None
    allow_partial: AllowPartial = False

    def read(self) -> "Stream":
        from tscli.artifacts import reader

        return reader.read(self.files or (), allow_partial=self.allow_partial)

    def read_beside(self, table: Path) -> "Stream":
        """Read the stream, which cannot share standard input with the table."""
        if str(table) == "-" and (not self.files or table in self.files):
            cause = "the table and the stream cannot both come from standard input"
            raise Fault(cause, "name a file for one of them", Exit.USAGE)
        return self.read()

    def emit(
        self, stream: "Stream", name: str, options: "Record", events: Iterable["Record"] = ()
    ) -> None:
        """Write the output of the stage `name`: a header, the network, `events` and an end."""
        from tscli.artifacts import writer

        with writer.output(self.output) as file:
            # A bar would be torn apart by records scrolling past on the same terminal.
            shown = events if file.isatty() else progress(name, " records")(events)
            writer.write(file, stream, writer.stage(name, options), shown)
        if stream.refuser:  # A stage that kept going past bad lines fails once all is written.
            stream.refuser.raise_if_any()


def grouped(*, omit: Iterable[str] = ()) -> Callable[[Command], Command]:
    """Spread each parameter of an `Options` or `Pipe` class into one per field, the pipe's last."""

    def decorate(command: Command) -> Command:
        groups: dict[str, Any] = {}
        own: list[inspect.Parameter] = []
        piped: list[inspect.Parameter] = []
        for parameter in inspect.signature(command).parameters.values():
            kind = parameter.annotation
            if not (isinstance(kind, type) and issubclass(kind, Options | Pipe)):
                own.append(parameter)
                continue
            groups[parameter.name] = kind
            if issubclass(kind, Options):
                own += [each for each in _flags(kind) if each.name not in omit]
            else:
                piped += inspect.signature(kind).parameters.values()
        parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in own + piped]

        @functools.wraps(command)
        def spread(**values: Any) -> None:
            for name, group in groups.items():
                given = [field.name for field in dataclasses.fields(group) if field.name in values]
                values[name] = group(**{field: values.pop(field) for field in given})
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
                measure = about.get("measure")
                option = typer.Option(
                    *about["flags"] or (flag(name),),
                    help=measure.explained(about["help"]) if measure else about["help"],
                    metavar=about.get("metavar", measure and measure.metavar),
                    rich_help_panel=heading,
                )
                repeated = get_origin(field.type) is tuple
                single = str | None if measure else field.type  # `Options` reads the unit.
                yield inspect.Parameter(
                    name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=None if repeated else field.default,
                    annotation=Annotated[list[str] | None if repeated else single, option],
                )


def check_executor(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and not 1 <= workers <= limits.WORKERS:
        raise refuse("workers", f"cannot be {workers}", f"give 1 to {limits.WORKERS}")
    if workers and scheduler is not None:
        raise refuse("workers", "conflicts with --scheduler", "a cluster has its own workers")


def emit_text(destination: Path | None, text: str) -> None:
    """Write a result that is not a stream."""
    from tscli.artifacts import writer

    with writer.output(destination) as file:
        file.write(text.encode())


def emit_answer(
    destination: Path | None, answer: "Record", style: str, words: Callable[["Record"], str]
) -> None:
    import orjson

    if style == "json":
        emit_text(destination, orjson.dumps(answer, option=orjson.OPT_INDENT_2).decode() + "\n")
    else:
        emit_text(destination, words(answer))


def progress(name: str, unit: str) -> Callable[..., Iterable[Any]]:
    """A function that counts items on standard error, if that is a terminal and they take long."""
    if not sys.stderr.isatty():
        return lambda items, total=None: items
    from tqdm import tqdm

    return lambda items, total=None: tqdm(items, name, total, unit=unit, delay=1, leave=False)
