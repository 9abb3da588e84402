import json
from pathlib import Path

import click

from cardioflow.cli.display import show
from cardioflow.cli.options import config_option, detector_argument, json_option


@click.command("list")
@detector_argument(required=False)
@config_option
@json_option
def command(detector: str | None, config: Path | None, as_json: bool) -> None:
    """Show the detectors, presets, parameters and boards.

    \b
    Examples:
      cardioflow list
      cardioflow list clt
    """
    from cardioflow.config.project import load_project
    from cardioflow.report.listing import describe, fpga_table, fpgas, overview, parameter_sheet

    project = load_project(config)
    detectors = [project.detector(name) for name in ([detector] if detector else project.names)]
    if as_json:
        described = {each.name: describe(each) for each in detectors}
        click.echo(json.dumps({"schema": 1, "status": "passed", "detectors": described, **fpgas()}, indent=2))
    elif detector:
        show(*parameter_sheet(detectors[0]))
    else:
        more = "`cardioflow list DETECTOR` gives each parameter's values, range and meaning."
        show(overview(detectors), more, fpga_table())
