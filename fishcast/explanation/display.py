"""Sections as text for a terminal, and as HTML for a notebook."""

import io
import textwrap
from collections.abc import Sequence
from html import escape

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fishcast._support.display import printable
from fishcast.explanation.sections import Section

_LEFT = 'style="text-align: left"'


def as_text(title: str, sections: Sequence[Section], width: int) -> str:
    """Lines of at most `width` columns."""
    lines = textwrap.wrap(printable(title), width)
    for section in sections:
        lines += ["", printable(section.title)]
        if section.headers:
            lines += [f"  {line}".rstrip() for line in _table(section, width - 2).splitlines()]
        for note in section.notes:
            lines += textwrap.wrap(
                printable(note),
                width,
                initial_indent="  ",
                subsequent_indent="    ",
                break_on_hyphens=False,
            )
    return "\n".join(lines)


def _table(section: Section, width: int) -> str:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in section.headers:
        table.add_column(Text(header), overflow="fold")
    for row in section.rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    text = io.StringIO()
    Console(file=text, width=width, color_system=None, force_jupyter=False).print(table)
    return text.getvalue()


def as_html(title: str, sections: Sequence[Section]) -> str:
    """A fragment that takes its look from the notebook."""

    def row(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag} {_LEFT}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    parts = [f"<h3>{escape(title)}</h3>"]
    for section in sections:
        parts.append(f"<h4>{escape(section.title)}</h4>")
        if section.headers:
            body = "".join(row(cells, "td") for cells in section.rows)
            head = row(section.headers, "th")
            parts.append(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>")
        parts += [f"<p>{escape(note)}</p>" for note in section.notes]
    return f"<div>{''.join(parts)}</div>"
