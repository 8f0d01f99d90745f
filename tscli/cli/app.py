"""The `tscli` program: its table of commands, and how it ends."""

import importlib
import logging
import os
import pkgutil
import sys
from typing import Annotated, NoReturn

import typer

from tscli import __version__
from tscli.cli import commands
from tscli.cli.signals import stoppable
from tscli.faults import Exit, Fault, one_line

ORDER = (
    *("topo", "trust", "requests", "outages", "paths", "embed", "simulate", "sweep"),
    *("report", "draw", "explain", "bound", "verify", "validate", "schema"),
)
"""The first words of commands, in the order of a pipe."""

COMMANDS = sorted(
    (module.name.replace("_", " ") for module in pkgutil.iter_modules(commands.__path__)),
    key=lambda name: (ORDER.index(name.split()[0]), name),
)

GROUPS = {
    "topo": "Build, import, export and list networks.",
    "trust": "Work with trust relations.",
    "requests": "Draw or import slice requests.",
    "outages": "Draw, import and rank failures.",
    "paths": "Generate candidate paths.",
    "embed": "Decide requests with one method.",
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


def build_app(first_word: str = "") -> typer.Typer:
    """The whole program, or only the commands under `first_word` if there are any."""
    app = typer.Typer(
        name="tscli",
        callback=_root,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    groups: dict[str, typer.Typer] = {}
    for name in [name for name in COMMANDS if name.split()[0] == first_word] or COMMANDS:
        module = importlib.import_module("tscli.cli.commands." + name.replace(" ", "_"))
        group, _, word = name.rpartition(" ")
        if group and group not in groups:
            groups[group] = typer.Typer(help=GROUPS[group], no_args_is_help=True)
            app.add_typer(groups[group], name=group)
        groups.get(group, app).command(word)(module.command)
    return app


def main() -> NoReturn:
    """Run a command, and turn whatever stops it into one line and an exit code."""
    logging.basicConfig(format="tscli: %(message)s")
    words = sys.argv[1:]
    if words[:1] == ["embed"] and not any(f"embed {word}" in COMMANDS for word in words[1:2]):
        words[1:1] = ["own"] if any(word.startswith("--method") for word in words) else []
    try:
        with stoppable():
            app = build_app(words[0] if words else "")
            sys.exit(app(words, prog_name="tscli", standalone_mode=False))
    except Fault as fault:
        _fail(str(fault), fault.code)
    except typer.TyperException as error:
        _fail_usage(error)
    except (KeyboardInterrupt, typer.Abort):
        sys.exit(Exit.INTERRUPTED)
    except MemoryError:
        _fail("out of memory; try a smaller network or fewer candidates", Exit.LIMIT)
    except Exception as error:
        if os.environ.get("TSCLI_TRACEBACK"):
            raise
        _fail(f"internal error: {error!r}; set TSCLI_TRACEBACK=1 to see where", Exit.INTERNAL)


def _fail_usage(error: typer.TyperException) -> NoReturn:
    message = error.format_message()
    if message.startswith("Usage:"):
        print(message, file=sys.stderr)
        sys.exit(Exit.USAGE)
    command = getattr(getattr(error, "ctx", None), "command_path", "tscli")
    _fail(f"{' '.join(message.split()).rstrip('.')}; see `{command} --help`", Exit.USAGE)


def _fail(message: str, code: Exit) -> NoReturn:
    print(f"tscli: {one_line(message)}", file=sys.stderr)
    sys.exit(code)
