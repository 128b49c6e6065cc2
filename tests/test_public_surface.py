"""What was once public stays so. After an addition, run this file to bring the list up to date."""

import inspect
import json
from pathlib import Path

import click

import fishcast
from fishcast.cli import main as cli

PINNED = Path(__file__).with_name("public_surface.txt")
SCHEMA = Path(__file__).parents[1] / "docs/scenario.schema.json"


def parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else position
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        if parameter.name != "self":
            yield f"{name}({place}: {parameter.name}{default})"


def python_names():
    modules = fishcast, fishcast.analysis, fishcast.example, fishcast.recruitment, fishcast.report
    for module in (*modules, fishcast.mse):
        for short in module.__all__:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if not inspect.isclass(thing):
                yield from parameters(name, thing)
                continue
            for member, value in vars(thing).items():
                if member == "__init__" or not member.startswith(("_", "model_")):
                    yield f"{name}.{member}"
                    if inspect.isfunction(value):
                        yield from parameters(f"{name}.{member}", value)


def flags():
    context = click.Context(cli)
    for name in cli.list_commands(context):
        yield f"fishcast {name}"
        for option in cli.get_command(context, name).params:
            yield from (f"fishcast {name} {flag}" for flag in option.opts if flag.startswith("-"))


def scenario_keys():
    schema = json.loads(SCHEMA.read_text("utf-8"))
    for table, description in {"Scenario": schema, **schema["$defs"]}.items():
        yield from (f"key {table}.{key}" for key in description.get("properties", ()))


def surface():
    return {*python_names(), *flags(), *scenario_keys()}


def test_nothing_is_taken_away_and_every_addition_is_listed():
    pinned = set(PINNED.read_text("utf-8").splitlines())
    assert pinned - surface() == set(), "this breaks programs written against an earlier release"
    assert surface() - pinned == set()


if __name__ == "__main__":
    kept = set(PINNED.read_text("utf-8").splitlines())
    PINNED.write_text("".join(f"{line}\n" for line in sorted(kept | surface())), "utf-8")
