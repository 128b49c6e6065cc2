"""What MkDocs needs to make a site of pages that are also read in the repository.

The README becomes the home page, a file outside docs/ that a page links to becomes a page, the API
reference lists each public module's names, and TeX becomes MathML, which needs no script or font.
The page of the papers' figures gets the output of its own code.
"""

import html
import posixpath
import re
import runpy
from importlib import import_module
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PUBLIC_MODULES = (
    "fishcast",
    "fishcast.analysis",
    "fishcast.example",
    "fishcast.mse",
    "fishcast.recruitment",
    "fishcast.report",
)
# Code is matched first, so that what looks like a link inside it is left alone.
LINK = re.compile(r"(?P<fence>`+).*?(?P=fence)|\]\((?!\w+:)(?P<path>[^)#\s]+)", re.DOTALL)
TEX = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files, config):
    """Add the pages that docs/ does not hold."""
    pending = [ROOT / "README.md", *(Path(f.abs_src_path) for f in files.documentation_pages())]
    done = set()
    while pending:
        source = pending.pop()
        if source in done:
            continue
        done.add(source)
        text, linked = relink(source) if source.suffix == ".md" else (listing(source), [])
        pending += [path for path in linked if not path.is_relative_to(DOCS)]
        if source == DOCS / "papers.md":
            text, images = runpy.run_path(str(DOCS / "site/blocks.py"))["illustrated"](
                text, "papers"
            )
            for name, image in images.items():
                files.append(File.generated(config, name, content=image))
        if page := files.get_file_from_path(address(source)):
            page.content_string = text
        else:
            files.append(File.generated(config, address(source), content=text))
    for module in PUBLIC_MODULES:
        files.append(File.generated(config, f"api/{module}.md", content=reference(module)))
    return files


def on_page_content(content, **_):
    """Turn the TeX that arithmatex has marked into MathML."""

    def mathml(match):
        tag, display = match[1], "block" if match[1] == "div" else "inline"
        return f'<{tag} class="math">{convert(html.unescape(match[2]), display=display)}</{tag}>'

    return TEX.sub(mathml, content)


def address(path):
    """Where a file or folder of the repository is among the site's sources."""
    if path == ROOT / "README.md":
        return "index.md"
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    return f"repository/{path.relative_to(ROOT).as_posix().removesuffix('.md')}.md"


def relink(source):
    """A page with its links pointed at the site, and the paths that they lead to."""
    linked = []

    def point(match):
        if not match["path"] or not (path := (source.parent / match["path"]).resolve()).exists():
            return match[0]  # MkDocs reports a broken link
        linked.append(path)
        return "](" + posixpath.relpath(address(path), posixpath.dirname(address(source)) or ".")

    return LINK.sub(point, source.read_text("utf-8")), linked


def listing(path):
    """A page that shows a file, or the files of a folder."""
    parts = ["---\nsearch: { exclude: true }\n---", f"# `{path.relative_to(ROOT).as_posix()}`"]
    for file in sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]:
        code = file.read_text("utf-8")
        parts.append(f'````{file.suffix[1:] or "text"} title="{file.name}"\n{code}\n````')
    return "\n\n".join(parts)


def reference(name):
    """A page that asks mkdocstrings for each public name of a module."""
    module = import_module(name)
    entries = (f"::: {name}.{member}" for member in sorted(module.__all__))
    return "\n\n".join([f"# {name}", module.__doc__, *entries])
