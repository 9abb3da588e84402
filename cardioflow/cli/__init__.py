"""The command line: the only place that prints or exits."""

import gc
import importlib
import io
import os
import pkgutil
import signal
import sys
from contextlib import suppress
from typing import Any, NoReturn

import click

from cardioflow import __version__
from cardioflow.cli import commands
from cardioflow.cli.failures import report_failure
from cardioflow.errors import UsageError, suggest


class _Commands(click.Group):
    """Imports a command's module only when it is needed."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        known = self.list_commands(ctx)
        if args[0] not in known and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"Unknown command '{args[0]}'. {suggest(args[0], known)}")
        return super().resolve_command(ctx, args)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="cardioflow")
def cli() -> None:
    """Take a cardiac detector from a YAML config to a simulation, a bitstream and a GDS.

    \b
    Examples:
      cardioflow sim cpsd
      cardioflow fpga clt --part xc7z020
      cardioflow asic cpsd --pdk sky130
    """


def _adopt_a_home() -> None:
    """Set a substitute HOME, as libraries such as matplotlib keep their caches there and complain if there is none."""
    from cardioflow.storage.cache import cache_root, home_folder

    # A command that needs the cache will say what is wrong with it.
    with suppress(UsageError, OSError):
        os.environ.update(CARDIOFLOW_CACHE=str(cache_root()), HOME=str(home_folder()))


def main() -> NoReturn:
    """Run the command line and exit with its code. An exception becomes a short message, not a traceback."""
    # Imports make many objects and little garbage, and nothing here gains from NumPy's threads.
    gc.set_threshold(200_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        # A file's name need not be valid in the terminal's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    try:
        if not os.access(os.environ.get("HOME", ""), os.X_OK):
            _adopt_a_home()
        code = cli.main(prog_name="cardioflow", standalone_mode=False)
    except Exception as error:
        if os.environ.get("CARDIOFLOW_TRACEBACK"):
            raise
        code = report_failure(error, as_json="--json" in sys.argv[1:])
    gc.freeze()  # skips the final garbage collection
    sys.exit(code if isinstance(code, int) else 0)
