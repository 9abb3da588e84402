import json
from pathlib import Path

import click

from cardioflow.cli.display import progress_display
from cardioflow.cli.options import PATH, json_option, verbose_option


@click.group("pdk")
def command() -> None:
    """Manage the cells that `asic` and `synth` use.

    \b
    Example:
      cardioflow pdk install
    """


@command.command("install")
@click.argument("name", default="sky130", type=click.Choice(["sky130"], case_sensitive=False))
@click.option("--from", "wheel", type=PATH, metavar="FILE", help="A copy of the wheel, for a machine with no network.")
@click.option("--force", is_flag=True, help="Install again even if it is there.")
@json_option
@verbose_option
def install(name: str, wheel: Path | None, force: bool, as_json: bool, verbose: bool) -> None:
    """Download the sky130 standard cells (38 MB) into the cache.

    \b
    Examples:
      cardioflow pdk install
      cardioflow pdk install sky130 --from sky130-0.15.3-py3-none-any.whl
    """
    from cardioflow.asic.embedded.pdk.install import install_pdk
    from cardioflow.asic.embedded.pdk.library import prepared_library

    with progress_display(verbose) as progress:
        state = install_pdk(progress, wheel=wheel, force=force)
        progress.step("Preparing the cells")
        prepared_library()
    facts = {"schema": 1, "status": "passed", "pdk": name, "version": state.version, "path": str(state.path)}
    click.echo(json.dumps(facts, indent=2) if as_json else f"{name} {state.version} is installed in {state.path}")
