"""How an object shows itself at the prompt and in a notebook."""

from collections.abc import Iterable
from html import escape

Rows = list[tuple[str, object]]  # labels, each with its value


class Summarised:
    """Prints as the title and rows of `_summary`. Rows whose value is "" are left out."""

    def _summary(self) -> tuple[str, Rows]:
        raise NotImplementedError

    def __repr__(self) -> str:
        title, rows = self._printable_summary()
        width = max(len(label) for label, _ in rows)
        return "\n".join([title, *(f"  {label:<{width}}  {value}" for label, value in rows)])

    def __str__(self) -> str:
        return repr(self)

    def _repr_html_(self) -> str:
        title, rows = self._printable_summary()
        left = 'style="text-align: left"'
        body = "".join(
            f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(value)}</td></tr>"
            for label, value in rows
        )
        return f'<table><tr><th colspan="2" {left}>{escape(title)}</th></tr>{body}</table>'

    def _printable_summary(self) -> tuple[str, list[tuple[str, str]]]:
        title, rows = self._summary()
        shown = [(label, printable(str(value))) for label, value in rows]
        return printable(title), [(label, value) for label, value in shown if value]


def first_few(items: Iterable[str], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    listed = list(items)
    more = len(listed) - most
    return ", ".join(listed[:most]) + (f" and {more:,} more" if more > 0 else "")


def rounded(value: float, largest: float = 1e10) -> str:
    """A quantity: whole with commas from 100 up to the `largest`, and otherwise three figures."""
    return f"{value:,.0f}" if 99.95 <= abs(value) < largest else f"{value:.3g}"


def plural(noun: str, number: float) -> str:
    """The noun as it goes with so many: "run" for 1, and otherwise "runs"."""
    return noun if number == 1 else f"{noun}s"


def printable(text: str) -> str:
    """The text with "?" for each line break or control character."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
