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

    NAMES are tools, or the groups sim, fpga and asic; by default all three groups. The system's own
    packages need root or sudo; the others go into cardioflow's cache. If a tool cannot be had, the rest
    are still installed, and it exits with 3.

    \b
    Examples:
      cardioflow tools install
      cardioflow tools install sim ccache
    """
    from cardioflow.tools.catalog import untested_versions
    from cardioflow.tools.install import install_possible

    with progress_display(verbose) as progress:
        installation = install_possible(names, progress)
    versions = {tool.name: tool.version for tool in installation.ready}
    if versions and not as_json:
        click.echo(f"Ready: {', '.join(versions)}")
    installation.raise_if_lacking()
    notes = {
        "left_out": "\n".join(map(str, installation.left_out)),
        "versions": "\n".join(untested_versions(installation.ready)),
    }
    notes = {topic: text for topic, text in notes.items() if text}
    if as_json:
        click.echo(json.dumps({"schema": 1, "status": "passed", "tools": versions, "notes": notes}, indent=2))
    elif notes:
        click.echo("\n".join(notes.values()))
