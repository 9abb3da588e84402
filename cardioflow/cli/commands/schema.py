import click


@click.command("schema")
def command() -> None:
    """Print the config's JSON Schema, for editors.

    \b
    Example:
      cardioflow schema > cardioflow.schema.json
    """
    from cardioflow.config.schema import json_schema

    click.echo(json_schema(), nl=False)
