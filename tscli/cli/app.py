"""The `tscli` program: its table of commands, and how it ends."""

import importlib
import logging
import os
import pkgutil
import sys
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

from tscli.cli import commands, conversion, process
from tscli.cli.help import Command
from tscli.faults import Exit, Fault
from tscli.version import __version__

ORDER = (
    *("topo", "trust", "risks", "requests", "outages", "paths", "embed", "simulate"),
    *("sweep", "report", "draw", "explain", "bound", "plan", "verify", "validate", "schema"),
)
"""The first words of commands, in the order of a pipe."""

COMMANDS = sorted(
    (module.name.replace("_", " ") for module in pkgutil.iter_modules(commands.__path__)),
    key=lambda name: (ORDER.index(name.split()[0]), name),
)

GROUPS = {
    "topo": "Build, import, export and list networks.",
    "trust": "Work with trust relations.",
    "risks": "Import groups of links and nodes that fail together.",
    "requests": "Draw or import slice requests.",
    "outages": "Draw, import and rank failures.",
    "paths": "Generate candidate paths.",
    "embed": "Decide requests with one method.\n\nName a baseline as in `embed --method random`.",
    "plan": "Find how much traffic fits, and what capacity to add.",
}


def _version(asked: bool) -> None:
    if asked:
        print(f"tscli {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """Place network slices across operators that trust each other.

    Stages read and write JSON lines, so they chain with pipes.

    \b
    Example:
      tscli topo build | tscli paths gen -k 4 | tscli embed pl | tscli report
    """


def build_app(*words: str) -> typer.Typer:
    """The command that `words` begin with, else those under their first, else the whole program."""
    app = typer.Typer(
        name="tscli",
        callback=_root,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    groups: dict[str, typer.Typer] = {}
    under = [name for name in COMMANDS if name.split()[0] in words[:1]]
    for name in [name for name in under if name == " ".join(words[:2])] or under or COMMANDS:
        module = importlib.import_module("tscli.cli.commands." + name.replace(" ", "_"))
        group, _, word = name.rpartition(" ")
        if group and group not in groups:
            groups[group] = typer.Typer(help=GROUPS[group], no_args_is_help=True)
            app.add_typer(groups[group], name=group)
        groups.get(group, app).command(word, cls=Command)(module.command)
    return app


def main() -> NoReturn:
    """Run a command, and turn whatever stops it into one line and an exit code."""
    process.prepare()
    conversion.install()
    logging.basicConfig(format="tscli: %(message)s")
    words = _in_full(sys.argv[1:])
    try:
        with process.memory_guarded():
            code = build_app(*words)(words, prog_name="tscli", standalone_mode=False)
        sys.stdout.flush()
    except SystemExit as stop:  # Typer exits with 1 if the reader of its help has gone.
        code = Exit.CLOSED_PIPE if isinstance(stop.__context__, BrokenPipeError) else stop.code
    except Exception as error:
        message, code = _diagnosis(error)
        if code is Exit.INTERNAL and os.environ.get("TSCLI_TRACEBACK"):
            raise
        with suppress(OSError):
            print(message, file=sys.stderr, end="", flush=True)
    process.leave(code)


def _in_full(words: list[str]) -> list[str]:
    """`embed --method` is short for `embed own --method`."""
    unnamed = words[:1] == ["embed"] and " ".join(words[:2]) not in COMMANDS
    if unnamed and any(word.startswith("--method") for word in words):
        return ["embed", "own", *words[1:]]
    return words


def _diagnosis(error: Exception) -> tuple[str, Exit]:
    """What to print, and the exit code."""
    if isinstance(error, BrokenPipeError):
        return "", Exit.CLOSED_PIPE
    if isinstance(error, typer.TyperException):
        message = error.format_message()
        if message.startswith("Usage:"):
            return f"{message}\n", Exit.USAGE
        command = getattr(getattr(error, "ctx", None), "command_path", "tscli")
        fault = Fault(" ".join(message.split()).rstrip("."), f"see `{command} --help`", Exit.USAGE)
    elif process.ran_out_of_memory(error):
        remedy = "allow more (`ulimit -v`), or try a smaller network or fewer candidates"
        fault = Fault("out of memory", remedy, Exit.LIMIT)
    elif isinstance(error, Fault):
        fault = error
    elif isinstance(error, OSError) and error.strerror:
        place = error.filename or ("" if process.flush(sys.stdout) else "standard output")
        remedy = "check that it is open, the permissions, the free space and `ulimit -n`"
        fault = Fault(error.strerror, remedy, Exit.FILE, str(place))
    else:
        # Typer takes an EOFError for the user's answer to a prompt.
        cause = error.__cause__ if isinstance(error, typer.Abort) else error
        remedy = "set TSCLI_TRACEBACK=1 to see where"
        fault = Fault(f"internal error: {cause!r}", remedy, Exit.INTERNAL)
    return f"tscli: {fault}\n", fault.code
