"""The ``geocontour`` command: finds the subcommand and turns errors into messages."""

import contextlib
import gc
import importlib
import logging
import os
import re
import signal
import sys
import traceback
from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from geocontour._version import __version__
from geocontour.cli.shared.common import EXIT_FAILED, console, print_json, print_text
from geocontour.errors import GeocontourError, InputError

# Each module has a function `command`, and imports the heavy libraries only inside it.
COMMANDS = {
    "Earth stations in 13.75-14 GHz (S.1712)": (
        "demo", "contours", "site", "separation", "map", "audit", "download", "path", "qgis",
    ),
    "What-if studies": ("aggregate", "compare"),
    "Other sharing studies": ("mask", "fs-criteria", "ci"),
}  # fmt: skip

# Scripts repeat an option to replace its value, but a second list is meant to be checked as well.
_LISTS = ("stations", "links")


class _Notes(logging.Handler):
    """Print the library's notes on standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        console(stderr=True).print(prefix + record.getMessage(), soft_wrap=True)


class _CommandEnded(BaseException):
    """Carries a command's own exception past Typer, which would turn some into status 1."""

    def __init__(self, reason: Exception) -> None:
        self.reason = reason


class _Command(TyperCommand):
    """A command that drops no option in silence, and whose status is its own."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Point out a repeated option, of which the parser keeps only the last value."""
        given: dict[str | None, str] = {}
        single = {
            flag: option.name
            for option in self.get_params(ctx)
            if not option.multiple and not getattr(option, "is_flag", True)
            for flag in option.opts
        }
        for word, following in zip(args, [*args[1:], ""], strict=False):
            flag, equals, value = word.partition("=")
            value = value if equals else following
            if flag in single and (first := given.setdefault(single[flag], value)) != value:
                twice = f"{flag} takes one value, but is given as {first} and as {value}."
                if single[flag] in _LISTS:
                    raise InputError(f"{twice} Run the command once for each.")
                logging.getLogger(__name__).warning(f"{twice} Only the last is used.")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (typer.Exit, EOFError) as reason:
            raise _CommandEnded(reason) from None

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Show ``--height M`` for ``--height`` and ``--height-m``, to fit 80 columns."""
        for option in self.get_params(ctx):
            short, full = option.opts[0], option.opts[-1]
            if getattr(option, "is_flag", False):
                option.metavar = ""
                if option.secondary_opts:
                    option.opts, option.secondary_opts = [f"--[no-]{short[2:]}"], []
            elif full.startswith(f"{short}-"):
                option.opts = [short]
                option.metavar = option.metavar or full.removeprefix(f"{short}-").upper()
        super().format_help(ctx, formatter)


def _show_version(wanted: bool) -> None:
    if wanted:
        print_text(f"geocontour {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Hide notes and progress.")] = False,
) -> None:
    """Deployment contours and site checks for small earth stations in 13.75-14 GHz.

    Exit status: 0 done or complies, 1 a limit is exceeded, 2 bad input or any failure.
    """
    logger = logging.getLogger("geocontour")
    logger.handlers = [_Notes()]
    logger.setLevel(logging.WARNING if quiet else logging.INFO)


def _build_app(arguments: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    panels = {name: panel for panel, names in COMMANDS.items() for name in names}
    wanted = next((word for word in arguments if not word.startswith("-")), "")
    for name in [wanted] if wanted in panels else panels:
        module = importlib.import_module(f"geocontour.cli.{name.replace('-', '_')}")
        app.command(name, cls=_Command, rich_help_panel=panels[name])(module.command)
    return app


def _with_joined_bbox(arguments: Sequence[str]) -> list[str]:
    """Let ``--bbox W S E N`` stand for ``--bbox W,S,E,N``."""
    words = list(arguments)
    if "--bbox" in words:
        first = words.index("--bbox") + 1
        edges = [word.rstrip(",") for word in words[first : first + 4]]
        if len(edges) == 4 and all(re.fullmatch(r"[-+]?[\d.]+", edge) for edge in edges):
            words[first : first + 4] = [",".join(edges)]
    return words


def _status(arguments: Sequence[str]) -> int:
    """Run a command line. Only the command itself can give the status 1."""
    try:
        _build_app(arguments)(_with_joined_bbox(arguments), prog_name="geocontour")
    except _CommandEnded as ended:
        if isinstance(ended.reason, typer.Exit):
            return ended.reason.exit_code
        raise ended.reason from None
    except SystemExit as stop:
        if stop.code == 130:  # Typer's status for an interrupted command
            raise KeyboardInterrupt from None
        # Typer and Rich both end with 1 when a pipe is closed.
        return EXIT_FAILED if stop.code else 0
    return 0


def run(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit status."""
    try:
        return _status(arguments)
    except GeocontourError as error:
        message = str(error)
    except KeyboardInterrupt:
        message = "Interrupted."
    except MemoryError:
        message = "Out of memory. Use coarser terrain, or model the country in parts with --bbox."
    except Exception as error:
        if os.environ.get("GEOCONTOUR_DEBUG"):
            raise
        message = (
            f"Unexpected failure ({type(error).__name__}: {error}). Please report it, with the "
            "output of the same command run under GEOCONTOUR_DEBUG=1."
        )
    with contextlib.suppress(OSError, SystemExit):  # the streams may be closed or full
        console(stderr=True).print(f"Error: {message}", soft_wrap=True)
        if "--json" in arguments:
            print_json({"error": message})
    return EXIT_FAILED


def main() -> None:
    """Run the command line of this process."""
    gc.set_threshold(50_000)  # imports and long lists make many objects, and little garbage
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unfinished files are then removed
    try:
        status = run(sys.argv[1:])
    except Exception:  # under GEOCONTOUR_DEBUG
        status = EXIT_FAILED
        with contextlib.suppress(OSError):
            traceback.print_exc()
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            # Python would try again as it ends, and then replace the status with its own.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
            status = EXIT_FAILED
    gc.freeze()  # or Python spends half a second on numba's objects as it ends
    sys.exit(status)
