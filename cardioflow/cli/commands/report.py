from pathlib import Path

import click

from cardioflow.cli.display import progress_display, show_result
from cardioflow.cli.options import PATH, config_option, detector_argument, json_option, verbose_option


@click.command("report")
@detector_argument(nargs=-1)
@config_option
@click.option("--runs", type=PATH, multiple=True, metavar="DIR", help="Where to look for runs [default: build/].")
@click.option("--out", type=PATH, metavar="DIR|FILE.html", help="Where to write [default: build/report/].")
@json_option
@verbose_option
def command(
    detector: tuple[str, ...],
    config: Path | None,
    runs: tuple[Path, ...],
    out: Path | None,
    as_json: bool,
    verbose: bool,
) -> None:
    """Write an HTML datasheet of the finished runs.

    With -c, the runs in that project's build/ folder are taken too.

    \b
    Examples:
      cardioflow report
      cardioflow report clt --out clt.html
    """
    from cardioflow.flows.report import write_report

    if config and not runs:
        runs = (Path("build"), (config if config.is_dir() else config.parent) / "build")
    with progress_display(verbose) as progress:
        progress.step("Writing the datasheet")
        result = write_report(detector, runs, out)
    show_result(result, as_json)
