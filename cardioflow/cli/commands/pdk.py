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
@click.option("--signoff", is_flag=True, help="Also the foundry's Liberty files and the shuttle's DRC deck (7 MB).")
@click.option(
    "--base-url", envvar="CARDIOFLOW_SIGNOFF_URL", show_envvar=True, metavar="URL", help="A mirror for --signoff."
)
@click.option("--force", is_flag=True, help="Install again even if it is there.")
@json_option
@verbose_option
def install(
    name: str, wheel: Path | None, signoff: bool, base_url: str | None, force: bool, as_json: bool, verbose: bool
) -> None:
    """Download the sky130 standard cells (38 MB) into the cache.

    Without the files of --signoff, `asic` estimates timing and power. With them, every later run checks both.

    \b
    Examples:
      cardioflow pdk install
      cardioflow pdk install --signoff
      cardioflow pdk install sky130 --from sky130-0.15.3-py3-none-any.whl
    """
    from cardioflow.asic.embedded.pdk.install import install_pdk
    from cardioflow.asic.embedded.pdk.library import prepared_library
    from cardioflow.asic.embedded.pdk.signoff import BASE_URL, install_signoff
    from cardioflow.tools.catalog.asic import KLAYOUT

    with progress_display(verbose) as progress:
        state = install_pdk(progress, wheel=wheel, force=force)
        progress.step("Preparing the cells")
        prepared_library()
        folder = install_signoff(BASE_URL if base_url is None else base_url, progress) if signoff else None
    facts = {"schema": 1, "status": "passed", "pdk": name, "version": state.version, "path": str(state.path)}
    lines = [f"{name} {state.version} is installed in {state.path}"]
    if folder:
        facts["signoff_path"] = str(folder)
        lines.append(f"The sign-off files are in {folder}, and `cardioflow asic` will use them.")
        if not KLAYOUT.try_find():
            lines.append("The DRC deck needs the klayout program. Run `cardioflow tools install klayout`.")
    click.echo(json.dumps(facts, indent=2) if as_json else "\n".join(lines))
