from pathlib import Path
from typing import Any

import click

from cardioflow.cli.display import progress_display, show_result
from cardioflow.cli.options import (
    PATH,
    config_option,
    json_option,
    recording_options,
    require_option,
    settings_option,
    verbose_option,
)


@click.command("import")
@click.argument("paths", metavar="PATH...", type=PATH, nargs=-1, required=True)
@click.option("--top", metavar="MODULE", help="The design's top [default: the one that it finds].")
@click.option("--name", metavar="NAME", help="The detector's name [default: the top's].")
@settings_option(help="The rate or scale, a net's role, an input's value, or a parameter of the top.")
@click.option("-D", "--define", "defines", multiple=True, metavar="MACRO[=VALUE]", help="Define a Verilog macro.")
@click.option(
    "--input", "recording", type=PATH, metavar="FILE", help="Recording for the trials [default: a synthetic one]."
)
@recording_options
@config_option
@require_option
@json_option
@verbose_option
def command(
    paths: tuple[Path, ...],
    overrides: dict[str, str],
    defines: tuple[str, ...],
    require: tuple[str, ...],
    as_json: bool,
    verbose: bool,
    **choices: Any,
) -> None:
    """Make a detector of your Verilog, SystemVerilog or VHDL.

    PATHs are the design's folders or files, which are never changed. Trials find where the samples go in, the
    scale, and the beat, heart rate or filtered signal that comes out. An entry is added to the config.

    \b
    Examples:
      cardioflow import rtl/ --set sample_rate_hz=360 --set full_scale_mv=5.12
      cardioflow import rtl/ --top qrs --name mine --set beat=r_peak --set mode=1
      cardioflow import . --set sample_rate_hz=200 --set sample=u_rom.data --set rate=bpm
    """
    from cardioflow.cli.running import take_reading
    from cardioflow.flows.importing import import_design
    from cardioflow.flows.runner import RunOptions

    macros = {name: value if equals else "1" for name, equals, value in (text.partition("=") for text in defines)}
    reading = take_reading(choices)
    with progress_display(verbose) as progress:
        options = RunOptions(progress=progress, require=require)
        result = import_design(paths, settings=overrides, reading=reading, defines=macros, options=options, **choices)
    show_result(result, as_json, verbose)
    if result.status == "failed":
        raise click.exceptions.Exit(1)
