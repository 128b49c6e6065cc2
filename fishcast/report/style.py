"""How every plot looks, and how the user's words get into one unchanged."""

import io
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from fishcast._support.errors import FishcastError
from fishcast._support.model_year import ModelYear
from fishcast._support.quantiles import weighted_quantiles

# Okabe and Ito's palette for colour-blind readers, with Tol's wine and indigo for its pale yellow
# and its black, which is the history's.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#332288")
INK = "#22303C"
MUTED = "#5F6B76"
FAINT = "#B8C0C7"
GRID = "#E6E9EC"
RIBBON = (0.05, 0.5, 0.95)  # the quantiles of a band and its line
PANEL = (4.3, 2.9)  # inches; text stays legible when a panel is as wide as a phone

_LEVELS = (("#332288", "--"), ("#882255", ":"), (MUTED, "-."), (INK, (0, (6, 2, 1, 2, 1, 2))))
_MARKERS = "osD^vPX*"
_WIDE_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "Microsoft YaHei", "IPAexGothic")
_CONTROL_CODES = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Look(NamedTuple):
    """What tells one scenario from another. Markers do so where colour cannot, as in print."""

    colour: str
    marker: str

    def line(self, points: int, **others: Any) -> dict[str, Any]:
        """The keywords of `Axes.plot` for a line of so many points."""
        step = max(points // 4, 1)
        first = (points - 1 - _MARKERS.find(self.marker)) % step
        marks = {"marker": self.marker, "markersize": 4, "markevery": (first, step)}
        width = 1.7 if self.marker else 0.6
        return {"color": self.colour, "linewidth": width, "zorder": 2 + width, **marks, **others}


BACKGROUND = Look(FAINT, "")


def looks(count: int, chosen: Sequence[int] | None = None) -> list[Look]:
    """A look for each of `count` scenarios: a colour for the first or chosen eight, else grey."""
    coloured = map(Look, COLOURS, _MARKERS)
    own = dict(zip(range(count) if chosen is None else chosen, coloured, strict=False))
    return [own.get(index, BACKGROUND) for index in range(count)]


def literal(text: object, width: int = 60) -> str:
    """Text that matplotlib draws as it is, never as mathematics, wrapped to `width` letters."""
    lines = textwrap.wrap(_CONTROL_CODES.sub(" ", str(text)), width, max_lines=3, placeholder=" …")
    return "\n".join(lines).replace("$", r"\$")


@cache
def _fonts() -> list[str]:
    """Matplotlib's own font, then any installed one that has Japanese or Chinese letters."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _WIDE_FONTS if name in installed), "sans-serif"]


def lettering(size: float = 9, colour: str = INK) -> dict[str, Any]:
    """The keywords of any text."""
    return {"fontsize": size, "color": colour, "fontfamily": _fonts(), "parse_math": True}


class _Plot(Figure):
    """A figure that a notebook shows although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def panels(
    count: int = 1, *, size: tuple[float, float] | None = None, columns: int | None = None
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels, each of `size` inches, by default up to three abreast."""
    columns = columns or (2 if count == 4 else min(count, 3))
    rows = -(-count // columns)
    width, height = size or ((6.8, 4.2) if count == 1 else PANEL)
    figure = _Plot((width * columns, height * rows), dpi=130)
    figure.set_layout_engine("constrained", w_pad=0.08, h_pad=0.08)
    grid = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for axes in grid:
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.spines["bottom"].set_color(MUTED)
        axes.tick_params(colors=MUTED, labelsize=9, length=3)
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="y", color=GRID, linewidth=0.7)
        axes.set_axisbelow(True)
    return figure, grid


def panels_by_group(groups: Sequence[object]) -> tuple[Figure, list[Axes]]:
    """A panel for each item, in their order. Two or three groups of one size get a column each."""
    sizes = Counter(groups)
    if len(sizes) not in (2, 3) or len(set(sizes.values())) > 1:
        return panels(len(groups))
    figure, grid = panels(len(groups), size=(PANEL[0], 2.4), columns=len(sizes))
    columns = {group: iter(grid[at :: len(sizes)]) for at, group in enumerate(sizes)}
    return figure, [next(columns[group]) for group in groups]


def with_units(quantity: str, units: str) -> str:
    """The name of an axis."""
    return f"{quantity} ({units})" if units and units != "1" else quantity


def draw_band(axes: Axes, x: Any, draws: Any, look: Look, weights: Any = None, **line: Any) -> Any:
    """The median over draws, (draw, x), and 90% of them. Returns the median."""
    low, median, high = weighted_quantiles(draws, RIBBON, weights)
    axes.plot(x, median, **look.line(len(x), **line))
    if look != BACKGROUND:
        axes.fill_between(x, low, high, color=look.colour, alpha=0.13, linewidth=0)
    return median


def level_line(index: int) -> dict[str, Any]:
    """The keywords of a line that marks a level, such as a threshold."""
    colour, dashes = _LEVELS[index % len(_LEVELS)]
    return {"color": colour, "linestyle": dashes, "linewidth": 1.2, "zorder": 4}


def choice(given: str | Sequence[str], known: Iterable[str], what: str) -> list[str]:
    """One name or several, all of which must be known."""
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not names or any(not isinstance(name, str) or name not in known for name in names):
        raise FishcastError(f"cannot plot {what}{names}. Choose among {', '.join(known)}.")
    return names


def label(
    axes: Axes, *, x: str, y: str, title: str = "", model_year: ModelYear | None = None
) -> None:
    """Name the axes, and mark them in plain figures, whole years or percent."""
    say = (model_year or ModelYear()).say
    for axis, name in ((axes.xaxis, x), (axes.yaxis, y)):
        text = literal(say(name), 60 if axis is axes.xaxis else 36)
        axis.set_label_text(text, **lettering(9, MUTED))
        is_year = name.endswith(("Year", "year"))
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=is_year, min_n_ticks=1))
        if is_year:
            axis.set_major_formatter("{x:.0f}")
        elif name.startswith(("Probability", "Share")):
            axis.set_major_formatter(PercentFormatter(1))
        else:
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value + 0:,.10g}"))
    if title:
        axes.set_title(literal(title, 36), loc="left", fontweight="bold", **lettering(10))


def set_margins(figure: Figure, axes: Axes) -> None:
    """Leave room for a lone panel's labels by counting letters, at half the cost of measuring."""
    ticks = axes.yaxis.get_major_formatter().format_ticks(list(axes.yaxis.get_majorticklocs()))
    left = 0.19 + 0.075 * max(map(len, ticks)) + 0.17 * len(axes.get_ylabel().split("\n"))
    top = 0.14 + 0.17 * len(axes.get_title("left").split("\n"))
    width, height = figure.get_size_inches()
    figure.set_layout_engine(None)
    figure.subplots_adjust(left / width, 0.5 / height, 1 - 0.2 / width, 1 - top / height)


def from_zero(axes: Axes) -> None:
    """Start the vertical axis at zero, as quantities of fish do."""
    top = axes.dataLim.y1
    axes.set_ylim(0, 1.06 * top if np.isfinite(top) and top > 0 else 1)


def key(name: object, look: Look = BACKGROUND, **others: Any) -> Line2D:
    """One entry of a legend."""
    line = Line2D([], [], **look.line(1, markevery=None, **others))
    line.set_label(f" {literal(name, 56)}")  # matplotlib hides a label that starts with "_"
    return line


def keys(names: Sequence[object], chosen: Sequence[Look]) -> list[Line2D]:
    """The legend's entries for scenarios or models: each coloured one, and the rest as one."""
    entries = [key(n, look) for n, look in zip(names, chosen, strict=True) if look != BACKGROUND]
    if rest := len(names) - len(entries):
        entries.append(key(f"{rest:,} more"))
    return entries


def add_legend(figure: Figure, entries: Sequence[Any]) -> Figure:
    """Put a legend below the panels, and make the figure taller by as much."""
    inches = [0.6 + 0.066 * max(map(len, entry.get_label().split("\n"))) for entry in entries]
    width, height = figure.get_size_inches()
    columns = len(entries) if sum(inches) < width else max(int(width / max(inches)), 1)
    lines = max(entry.get_label().count("\n") + 1 for entry in entries)
    figure.set_size_inches(width, height + 0.2 * lines * -(-len(entries) // columns))
    legend = figure.legend(
        handles=entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
    )
    for text in legend.get_texts():
        text.set(**lettering())
    return figure
