import json

import click

from cardioflow.cli.display import progress_display
from cardioflow.cli.options import json_option, verbose_option


@click.group("tools")
def command() -> None:
    """Install the outside tools.

    \b
    Example:
      cardioflow tools install
    """


@command.command("install")
@click.argument("names", nargs=-1)
@json_option
@verbose_option
def install(names: tuple[str, ...], as_json: bool, verbose: bool) -> None:
    """Install the tools that this machine lacks.

    NAMES are tools, or the groups sim, fpga and asic; by default all three groups. Debian's packages
    need root or sudo. The Xilinx tools go into cardioflow's cache.

    \b
    Examples:
      cardioflow tools install
      cardioflow tools install sim ccache
    """
    from cardioflow.tools.install import install_tools

    with progress_display(verbose) as progress:
        versions = {tool.name: tool.version for tool in install_tools(names, progress)}
    if as_json:
        click.echo(json.dumps({"schema": 1, "status": "passed", "tools": versions}, indent=2))
    else:
        click.echo(f"Ready: {', '.join(versions)}")
