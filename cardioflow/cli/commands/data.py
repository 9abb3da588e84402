import json

import click

from cardioflow.cli.display import progress_display
from cardioflow.cli.options import json_option, verbose_option


def _database_names(_: click.Context, __: click.Parameter, start: str) -> list[str]:
    from cardioflow.datasets.catalog import DATABASES

    return [name for name in DATABASES if name.startswith(start)]


@click.group("data")
def command() -> None:
    """Fetch public databases for eval and sweep.

    \b
    Example:
      cardioflow data fetch mitdb
    """


@command.command("fetch")
@click.argument("names", nargs=-1, required=True, shell_complete=_database_names)
@click.option(
    "--base-url", envvar="CARDIOFLOW_DATA_URL", show_envvar=True, metavar="URL", help="A mirror of PhysioNet's files."
)
@json_option
@verbose_option
def fetch_command(names: tuple[str, ...], base_url: str | None, as_json: bool, verbose: bool) -> None:
    """Download databases from PhysioNet into the cache.

    NAMES are mitdb, svdb, incartdb, edb, nstdb, qtdb, ludb, cudb, vfdb, afdb, cpsc2021 or cinc2017.
    Every file is checked, and an interrupted download resumes. Afterwards `--data NAME` finds the database.

    \b
    Example:
      cardioflow data fetch mitdb && cardioflow eval clt --data mitdb
    """
    from cardioflow.datasets.catalog import BASE_URL, PUBLISHER
    from cardioflow.datasets.fetch import database_named, fetch

    databases = list(dict.fromkeys(map(database_named, names)))
    with progress_display(verbose) as progress:
        fetched = [fetch(database, BASE_URL if base_url is None else base_url, progress) for database in databases]
    credits = {d.name: f"{d.title} ({d.credit}), published by {PUBLISHER}" for d in databases}
    if as_json:
        downloaded = sum(copy.files_downloaded for copy in fetched)
        content = {
            "schema": 1,
            "status": "passed",
            "cached": not downloaded,
            "artifacts": {database.name: str(database.folder) for database in databases},
            "notes": credits,
            "metrics": {"records": sum(copy.records for copy in fetched), "files_downloaded": downloaded},
        }
        click.echo(json.dumps(content, indent=2))
        return
    for copy in fetched:
        name = copy.database.name
        click.echo(f"{name}: {copy.records} records in {copy.database.folder}; use --data {name}")
        click.echo(f"  Please credit the {credits[name]}.")
