"""`fishcast schema`: the JSON Schema of scenario files."""

import json

import click


@click.command("schema")
def command() -> None:
    """Print the JSON Schema of scenarios, for editors."""
    from fishcast.scenario.schema import json_schema

    click.echo(json.dumps(json_schema(), indent=1))
