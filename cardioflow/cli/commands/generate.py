from pathlib import Path

import click

from cardioflow import resources
from cardioflow.cli.options import PATH


@click.command("generate")
@click.argument("request", type=PATH, required=False)
@click.option("--library", is_flag=True, help="Print the folder of the FuseSoC library that holds the generator.")
def command(request: Path | None, library: bool) -> None:
    """Serve detectors to your own FuseSoC cores.

    FuseSoC runs this with a REQUEST file when a core uses the `cardioflow` generator.

    \b
    Example:
      fusesoc library add cardioflow "$(cardioflow generate --library)"
    """
    if library:
        click.echo(resources.CORES / "generator")
    elif request:
        from cardioflow.rtl.generator import generate

        generate(request, Path.cwd())
    else:
        raise click.UsageError("Give FuseSoC's request file, or --library.")
