"""The JSON Schema of scenario files, for editors and for the live page's controls."""

from functools import cache
from typing import Any

from fishcast.scenario.scenario import Scenario

# Pydantic leaves its own names on a bound that follows a validator.
_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}


@cache
def json_schema() -> dict[str, Any]:
    """Every key, with its type, bounds and meaning."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dialect | _for_toml(Scenario.model_json_schema())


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
