"""The options that commands share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from cardioflow import resources
from cardioflow.config.quantities import parse_quantity
from cardioflow.errors import CardioflowError

Command = Callable[..., Any]

PATH = click.Path(path_type=Path)


def _detector_names(ctx: click.Context, _: click.Parameter, start: str) -> list[str]:
    from cardioflow.config.project import load_project

    try:
        names = load_project(ctx.params.get("config")).names
    except CardioflowError:
        names = [path.stem for path in resources.CONFIGS.glob("*.yml")]
    return [name for name in names if name.startswith(start)]


def _settings(_: click.Context, __: click.Parameter, settings: tuple[str, ...]) -> dict[str, str]:
    for setting in settings:
        if "=" not in setting:
            raise click.BadParameter(f"'{setting}' must look like name=value.")
    return {name.strip(): value for name, _, value in (setting.partition("=") for setting in settings)}


def quantity(_: click.Context, option: click.Parameter, text: str | None) -> float | None:
    """Parse an option's value as a number in the unit that ends the option's name. A click callback."""
    try:
        return None if text is None else parse_quantity(text, option.name or "")
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from None


def stack(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Combine several option decorators into one. The help lists them in this order."""
    return lambda command: functools.reduce(lambda inner, outer: outer(inner), reversed(decorators), command)


detector_argument = functools.partial(click.argument, "detector", shell_complete=_detector_names)
settings_option = functools.partial(
    click.option, "--set", "overrides", multiple=True, callback=_settings, metavar="NAME=VALUE"
)
config_option = click.option("-c", "--config", type=PATH, metavar="FILE", help="Config [default: ./cardioflow.yml].")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
verbose_option = click.option("-v", "--verbose", is_flag=True, help="Show the tools' output, and the whole result.")
require_option = click.option(
    "--require", multiple=True, metavar="CHECK", help="Fail unless this check ran and passed. Repeatable."
)

core_options = stack(
    detector_argument(),
    config_option,
    click.option("--preset", default="default", metavar="NAME", help="A named set of parameters."),
    settings_option(help="Set a parameter."),
)

_run_options = stack(
    click.option("--out", type=PATH, metavar="DIR", help="Run folder [default: under build/]."),
    click.option("--force", is_flag=True, help="Run again even if nothing changed."),
    click.option(
        "--timeout",
        type=click.FloatRange(min=0, min_open=True),
        metavar="SECONDS",
        help="Stop a tool after this long.",
    ),
    require_option,
    json_option,
    verbose_option,
)

recording_options = stack(
    click.option("--channel", metavar="NAME|N", help="Channel or column, by name or from 0."),
    click.option("--fs", metavar="HZ", help="Sample rate, for a file that states none."),
    click.option("--force-fs", metavar="HZ", help="Sample rate, whatever the file says."),
    click.option("--radix", type=click.Choice(["2", "8", "10", "16"]), help="Of a memory file's words."),
    click.option(
        "--coding", type=click.Choice(["twos", "offset"]), help="Two's complement or offset binary, likewise."
    ),
    click.option("--unit", metavar="UNIT", help="V, mV, uV, mmHg or counts, for a file that states none."),
)


def flow_command(function: Command) -> Command:
    """Add the common options to a command, which gets `(core, options, ...)` and returns a `Result`.

    The recording options reach it as one `reading`.
    """

    @core_options
    @_run_options
    @functools.wraps(function)
    def command(**given: Any) -> None:
        from cardioflow.cli.running import run_command

        run_command(function, **given)

    return command


database_options = stack(
    click.option(
        "--data",
        type=PATH,
        multiple=True,
        required=True,
        metavar="DIR",
        help="A folder of records, one record, or a fetched database. May be repeated.",
    ),
    recording_options,
    click.option(
        "-j", "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Tasks at once [default: one for each CPU]."
    ),
    click.option(
        "--simulator",
        type=click.Choice(["auto", "verilator"], case_sensitive=False),
        default="auto",
        help="auto replays many records at once where it can, and else uses Verilator [default: auto].",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."),
)
