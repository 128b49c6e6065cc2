"""Writes the R package's NAMESPACE, and a help page for each function in R/functions.R.

The words come from the Python docstring, and the example from the lines above the R function.
"""

import inspect
import re
import textwrap
from pathlib import Path
from typing import NamedTuple

from fishcast._r.bridge import function_named
from fishcast._r.wording import in_r_terms

PACKAGE = Path(__file__).resolve().parents[1]
FUNCTIONS = PACKAGE / "R/functions.R"
NOTICE = "Written by r/tools/document.py. Do not edit."
TWIN = re.compile(
    r"(?m)((?:^#'.*\n)*)^([\w.]+) <- function\((.*?)\)[\s{]+(plot\()?twin\(\"([\w.]+)\""
)
METHOD = re.compile(r"(?m)^`?([^\s`]+)\.(fishcast_\w+)`? <- function")
HOMES = {".DollarNames": "utils", "str": "utils", "update": "stats"}  # of generics outside base


class Twin(NamedTuple):
    """An R function, and the path within fishcast of the Python function that it calls."""

    example: str
    name: str
    formals: str
    draws: str
    target: str


def twins():
    """The functions of R/functions.R."""
    return [Twin(*found) for found in TWIN.findall(FUNCTIONS.read_text("utf-8"))]


def sections(thing):
    """A NumPy docstring's parts by heading. The opening has the heading ""."""
    parts = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing))
    return dict(zip(["", *parts[1::2]], map(str.strip, parts[::2]), strict=True))


def entries(section):
    """Each parameter, attribute or returned value as its name, its type and its words."""
    for heading, words in re.findall(r"(?m)^(\S.*)((?:\n+ .*)*)", section):
        name, _, kind = heading.partition(" : ")
        yield name, kind, " ".join(words.split())


def rd(text):
    """A docstring's text as Rd."""
    text = re.sub(r"([\\%{}])", r"\\\1", in_r_terms(" ".join(text.split())))
    return re.sub(r"`([^`]+)`", r"\\samp{\1}", text)


def described(name, kind, words, parameters):
    """An argument's words, with its choices and its default."""
    if kind.startswith("{"):
        words += f" One of {kind[1:].partition('}')[0]}."
    default = parameters[name].default if name in parameters else None
    if isinstance(default, bool | int | float | str | tuple) and default != ():
        cells = default if isinstance(default, tuple) else [default]
        shown = [f'"{one}"' if isinstance(one, str) else str(one) for one in cells]
        code = f"c({', '.join(shown)})" if len(cells) > 1 else shown[0]
        words += f" Default: `{code.upper() if isinstance(default, bool) else code}`."
    return rd(words)


def arguments(function):
    """Each argument's Rd, by name."""
    parameters = inspect.signature(function).parameters
    return {
        name.strip(): described(name.strip(), kind, words, parameters)
        for names, kind, words in entries(sections(function).get("Parameters", ""))
        for name in names.split(",")
    }


def listing(items):
    """An Rd list of names and their words."""
    lines = (f"\\item{{\\code{{{name}}}}}{{{words}}}" for name, words in items.items())
    return "\\describe{\n" + "\n".join(lines) + "\n}" if items else ""


def members(kind):
    """What `$` reaches in an object of one of our classes."""
    found = {
        f"${name}": rd(words) for name, _, words in entries(sections(kind).get("Attributes", ""))
    }
    for name, member in vars(kind).items():
        if name.startswith(("_", "model_")) or name == "take" or not inspect.getdoc(member):
            continue
        opening = rd(sections(member)[""])
        if inspect.isfunction(member):
            found[f"${name}()"] = f"{opening}\n{listing(arguments(member))}".strip()
        elif hasattr(member, "__get__"):
            found[f"${name}"] = opening
    return listing(found)


def value(twin, function):
    """What the function returns, in R."""
    if twin.draws:
        return "It draws on the current device, and returns the figure invisibly."
    returned = [rd(words) for *_, words in entries(sections(function).get("Returns", ""))]
    kind = function if inspect.isclass(function) else inspect.signature(function).return_annotation
    if getattr(kind, "__name__", kind) == "Dataset":
        returned.append(r"\link{fishcast_object} says how to read it.")
    elif getattr(kind, "__module__", "").startswith("fishcast") and kind.__name__ != "Scenario":
        returned.append(f"The object has these members:\n{members(kind)}")
    return "\n\n".join(returned) or "Nothing."


def page(twin):
    """The help page of one function."""
    function = function_named(twin.target)
    title, *paragraphs = sections(function)[""].split("\n\n")
    known, formals = arguments(function), [one for one in twin.formals.split(", ") if one]
    items = [(formal, known.pop(next(iter(known)))) for formal in formals if formal != "..."]
    if "..." in formals:
        rest = [known.pop(name) for name in list(known) if name.startswith("*")]
        options = [f"Options, by name:\n{listing(known)}"] * bool(known)
        items.append(("\\dots", "\n\n".join(options + rest) or "Not used."))
    generic, _, kind = twin.name.partition(".")
    called = f"\\method{{{generic}}}{{{kind}}}" if kind else twin.name
    example = re.sub(r"(?m)^#' ?", "", twin.example).replace("%", r"\%")
    parts = {
        "name": twin.name,
        "alias": twin.name,
        "title": rd(title).removesuffix("."),
        "description": "\n\n".join(textwrap.fill(rd(one), 100) for one in paragraphs or [title]),
        "usage": f"{called}({twin.formals})",
        "arguments": "".join(f"\n\\item{{{name}}}{{{words}}}" for name, words in items),
        "value": value(twin, function),
        "examples": f"\n{example}",
    }
    return f"% {NOTICE}\n" + "".join(f"\\{key}{{{text}}}\n" for key, text in parts.items() if text)


def namespace():
    """The NAMESPACE file."""
    source = "".join(path.read_text("utf-8") for path in sorted((PACKAGE / "R").glob("*.R")))
    exports = ["install_fishcast", *(twin.name for twin in twins() if "." not in twin.name)]
    lines = [f"export({name})" for name in sorted(exports)]
    lines += [f'S3method("{generic}", {kind})' for generic, kind in sorted(METHOD.findall(source))]
    lines += [f"importFrom({home}, {generic})" for generic, home in HOMES.items()]
    return "".join(f"{line}\n" for line in [f"# {NOTICE}", *lines])


def files():
    """What each written file holds, by its path."""
    pages = {PACKAGE / f"man/{twin.name}.Rd": page(twin) for twin in twins()}
    return {PACKAGE / "NAMESPACE": namespace(), **pages}


def left_over(written):
    """The pages of functions that are gone."""
    others = set(PACKAGE.glob("man/*.Rd")) - set(written)
    return [path for path in others if NOTICE in path.read_text("utf-8")]


if __name__ == "__main__":
    written = files()
    for path in left_over(written):
        path.unlink()
    for path, text in written.items():
        path.write_text(text, "utf-8", newline="\n")
