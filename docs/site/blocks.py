"""Runs a page's code blocks, in order, and puts what each one gives below it.

A Python block gives its last expression: a figure, or anything that prints. A shell block holds
`fishcast` commands, and gives what they print. A warning stops the page.
"""

import ast
import contextlib
import io
import re
import shlex
import shutil
import tempfile
import warnings
from pathlib import Path

import pandas as pd
from click.testing import CliRunner
from matplotlib.figure import Figure

import fishcast
from fishcast.cli import main

ROOT = Path(__file__).resolve().parents[2]
DATA = "tests/verification"
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def run(text):
    """What each block of `text` gives, or None. They run in a folder that holds only `DATA`."""
    names = {}
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        contextlib.chdir(folder),
        warnings.catch_warnings(),
    ):
        shutil.copytree(ROOT / DATA, DATA)
        warnings.simplefilter("error", fishcast.FishcastWarning)
        return [
            python(code, names) if language == "python" else shell(code)
            for language, code in BLOCK.findall(text)
        ]


def python(code, names):
    """The value of the block's last statement, if that is an expression."""
    tree = ast.parse(code)
    last = tree.body.pop().value if isinstance(tree.body[-1], ast.Expr) else ast.Constant(None)
    exec(compile(tree, "<page>", "exec"), names)
    return eval(ast.unparse(last), names)


def shell(code):
    """What the block's commands print."""
    printed = ""
    for line in code.replace("\\\n", "").splitlines():
        program, *words = shlex.split(line, comments=True)
        done = CliRunner().invoke(main, words, catch_exceptions=False)
        if program != "fishcast" or done.exit_code:
            raise RuntimeError(f"`{line}` failed: {done.output}")
        printed += done.stdout
    return printed.rstrip()


def illustrated(text, folder):
    """The page with each block's output, and its PNG images by their addresses in `folder`."""
    outputs, images = iter(run(text)), {}

    def with_output(block):
        if (output := next(outputs)) is None:
            return block[0]
        if not isinstance(output, Figure):
            shown = output.to_string() if isinstance(output, pd.DataFrame | pd.Series) else output
            return f"{block[0]}\n\n```text\n{shown}\n```"
        output.savefig(image := io.BytesIO(), format="png", dpi=110)
        images[address := f"{folder}/{len(images) + 1}.png"] = image.getvalue()
        return f"{block[0]}\n\n![The figure that this code draws]({address})"

    return BLOCK.sub(with_output, text), images
