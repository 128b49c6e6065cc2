"""`fishcast schema`: the JSON Schema of scenario files."""

import json
from typing import Any

import click

# Pydantic leaves its own names on a bound that follows a validator.
_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}


@click.command("schema")
def command() -> None:
    """Print the JSON Schema of scenarios, for editors."""
    from fishcast.scenario.scenario import Scenario

    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    click.echo(json.dumps(schema | _for_toml(Scenario.model_json_schema()), indent=1))


def _for_toml(node: Any) -> Any:
    """Without nulls, which TOML does not have, and without titles that only repeat the keys."""
    if isinstance(node, list):
        return [_for_toml(item) for item in node if item != {"type": "null"}]
    if not isinstance(node, dict):
        return node
    kept = {
        _BOUNDS.get(key, key): _for_toml(value)
        for key, value in node.items()
        if value is not None and key != "title"
    }
    return kept.pop("anyOf")[0] | kept if len(kept.get("anyOf", ())) == 1 else kept
