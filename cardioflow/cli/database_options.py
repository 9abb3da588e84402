"""The options of the commands that run over whole databases."""

import click

from cardioflow.cli.options import PATH, recording_options, stack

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
