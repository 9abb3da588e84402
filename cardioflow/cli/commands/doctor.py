import dataclasses
import json

import click

from cardioflow.cli.display import show
from cardioflow.cli.options import json_option
from cardioflow.errors import MissingToolError


@click.command("doctor")
@json_option
def command(as_json: bool) -> None:
    """Try each tool on a small job, and show how to get the rest.

    Exits with 3 if sim, fpga or asic lacks a tool that works.

    \b
    Example:
      cardioflow doctor
    """
    from rich.text import Text

    from cardioflow.flows.doctor import diagnose
    from cardioflow.report.listing import plain_table
    from cardioflow.storage.cache import cache_root

    items = diagnose()
    missing = [item for item in items if item.problem and not item.optional]
    if as_json:
        versions = {item.name: item.version for item in items if item.version}
        head = {"schema": 1, "status": "failed" if missing else "passed", "cache": str(cache_root())}
        click.echo(json.dumps({**head, "tools": versions, "details": list(map(dataclasses.asdict, items))}, indent=2))
    else:
        table = plain_table("tool", "version", "from", "for", "purpose")
        for item in items:
            if item.optional:
                lacking = Text("broken", "yellow") if item.broken else Text("absent", "dim")
            else:
                lacking = Text("BROKEN" if item.broken else "MISSING", "bold red")
            use = "optional" if item.optional else ", ".join(item.groups)
            table.add_row(
                item.name, lacking if item.problem else Text(item.version, "green"), item.origin, use, item.purpose
            )
        verdicts = [f"{item.problem}\n{item.fix}" for item in items if item.broken]
        verdicts += [f"{item.problem} {item.fix}" for item in missing if not item.broken]
        verdicts += [] if missing else ["Ready for sim, fpga and asic."]
        show(table, f"Cache: {cache_root()}", *(item.remark for item in items if item.remark), *verdicts)
    if missing:
        raise click.exceptions.Exit(MissingToolError.exit_code)
