"""Age and length compositions: the keys in a report, and the samples in a CompReport.sso."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError
from fishcast.assessment.surveys import WHOLE_SEASON
from fishcast.io.ss3 import source
from fishcast.io.ss3.contents import Contents
from fishcast.io.ss3.sections import Sections
from fishcast.io.ss3.selectivity import Selectivity
from fishcast.io.ss3.tables import column_names, damaged, number

_KINDS = {"LEN": "lengths", "AGE": "ages"}
_OLDER = {"pick_gender": "sexes", "pick_sex": "sexes", "n": "nsamp_adj"}
_NEEDED = (
    "yr", "seas", "fleet", "sexes", "part", "ageerr", "sex", "lbin_lo", "lbin_hi", "bin", "obs",
    "exp", "nsamp_adj",
)  # fmt: skip
_AGEING_ROWS = re.compile(rb"KEY: *(\d+)\s+mean.*\s+SD.*((?:\s*\n[ \t]*\d.*)+)")
_DISCARDED, _RETAINED = 1, 2


class Design(NamedTuple):
    """What is sampled, in SS3's codes. `season` counts from 1."""

    fleet: int
    kind: str  # "ages" or "lengths"
    season: int
    month: float = np.nan  # by default mid-season
    sexes: int = 0  # 0 together, 1 females, 2 males, 3 both apart
    part: int = 0  # 0 all that is caught, 1 discards, 2 what is kept
    ageing: int = 1  # which definition of ageing error; 0 for none


def read_comp_report(path: Path) -> tuple[pd.DataFrame, Floats]:
    """A row for each bin of each sample that was fitted; and the lower edges of the length bins.

    The columns are those of a `Design`, and year, sex, bin, observed, expected and size. Ages by
    length class, and other kinds of data, are left out.
    """
    text = source.text_of(source.load(path)[0], path)
    head, found, body = text.partition(b"\nComposition_Database")
    lines = body.splitlines()[1:]
    if not found or not lines:
        raise FishcastError(
            f"{path} is not a CompReport.sso: it has no Composition_Database. Name the file that"
            " Stock Synthesis wrote beside the report."
        )
    names = [_OLDER.get(name, name) for name in column_names(lines[0])]
    if not {*_NEEDED, "kind"} <= set(names) or b"End_comp_data" not in body[-200:]:
        raise damaged(f"{path}: Composition_Database", "ends early, or has no header that we know")
    kind, width = names.index("kind"), names.index("nsamp_adj") + 1
    rows = [
        words[:width]
        for words in map(bytes.split, lines[1:])
        if len(words) >= width and words[kind] in (b"LEN", b"AGE") and words[-1] != b"skip"
    ]
    table = pd.DataFrame(
        {name: [number(row[at]) for row in rows] for at, name in enumerate(names[:width])}
    ).assign(kind=[_KINDS[row[kind].decode()] for row in rows])
    ages = table[table["kind"] == "ages"]
    is_whole = table["lbin_lo"].eq(ages["lbin_lo"].min()) & table["lbin_hi"].eq(
        ages["lbin_hi"].max()
    )
    table = table[is_whole | (table["kind"] == "lengths")].dropna(subset=list(_NEEDED))
    renamed = {"yr": "year", "seas": "season", "ageerr": "ageing", "obs": "observed"}
    table = table.rename(columns=renamed | {"exp": "expected", "nsamp_adj": "size"})
    whole = ["year", "season", "fleet", "sexes", "part", "ageing", "sex"]
    columns = [*whole, "kind", "month", "bin", "observed", "expected", "size"]
    edges = re.search(rb"Size_Bins_dat.*\s+Data_Bin.*\s+Length:(.*)", head)
    return (
        table.reindex(columns=columns).astype(dict.fromkeys(whole, int)),
        np.array([number(word) for word in edges[1].split()] if edges else []),
    )


class SampleKeys:
    """What turns numbers at age into a composition, in a report's last assessed year."""

    def __init__(self, path: Path) -> None:
        with np.errstate(all="ignore"):
            self._report = Contents(Sections(source.text_of(source.load(path)[0], path), path))
        self._layout, self.names = self._report.layout, self._report.definitions.fleet_names()
        self._curves = Selectivity(self._report, np.array(list(self.names)))

    def timing(self, design: Design) -> float:
        """The share of the season that has passed when the sample is taken, or `WHOLE_SEASON`."""
        stated = self._report.definitions.by_fleet("fleet_timing", 2)
        throughout = stated.get(design.fleet, -1 if design.fleet in self._layout.fleets else 1) < 0
        return WHOLE_SEASON if throughout else self._share(design)

    def key(self, design: Design, length_bins: Floats | None = None) -> tuple[Floats, Floats]:
        """The fish that each fish adds to a sample, (cell, sex, bin); and the bins' lower edges.

        For a fleet that fishes, that is for each fish killed. `length_bins` are by default the
        model's own.
        """
        layout = self._layout
        by_length, killed = self._selected(design)
        if design.fleet in layout.fleets:
            by_length = by_length / np.where(killed > 0, killed, np.inf)[..., None]
        if design.kind == "ages":
            bins, misread = self._ageing(design.ageing)
            binned = by_length.sum(axis=-1)[..., None] * misread
        elif self._curves.bins is None:
            raise FishcastError(
                f"{self._report.path} gives no lengths at age, as with empirical weights or reduced"
                " output. Sample ages, or rerun Stock Synthesis with detailed output set to 1."
            )
        else:
            edges = self._curves.bins[0]
            bins = edges if length_bins is None else length_bins
            # A bin of the model that straddles an edge is split, and the end bins take the tails.
            widths = np.diff(edges, append=2 * edges[-1] - edges[-2])
            below = ((bins[1:] - edges[:, None]) / widths[:, None]).clip(0, 1)
            binned = by_length @ np.diff(below, prepend=0, append=1)
        counted = np.stack(
            [layout.sex == sex if sex else layout.sex > 0 for sex in self.sexes(design)]
        )
        area = self._report.definitions.by_fleet("fleet_area", 3).get(design.fleet, 1)
        here = np.arange(1, layout.areas + 1) == area
        key = np.einsum("p,sm,mab->pmasb", here * 1.0, counted * 1.0, binned)
        return key.reshape(-1, *key.shape[-2:]), bins

    def sexes(self, design: Design) -> list[int]:
        """The labels of a sample's sexes; 0 stands for both together."""
        apart = {1: [1], 2: [2], 3: [1, 2]}.get(design.sexes, [0])
        return apart if self._layout.sex.max() > 1 else [0]

    def _share(self, design: Design) -> float:
        lengths = self._layout.season_length
        passed = (design.month - 1) / 12 - lengths[: design.season - 1].sum()
        share = round(float(passed / lengths[design.season - 1]), 6)
        return share if 0 <= share <= 1 else 0.5

    def _selected(self, design: Design) -> tuple[Floats, Floats]:
        """Of each fish, what is sampled (morph, age, length), and what is killed (morph, age)."""
        layout, at = self._layout, list(self.names).index(design.fleet)

        def curve(factor: str, otherwise: Floats | float) -> Floats:
            found = self._curves.curves(factor, at)
            return np.asarray(otherwise if found is None else found[layout.last])

        if self._curves.curves("Asel", at) is None:
            raise self._report.sections.missing("AGE_SELEX", f" for fleet {design.fleet}")
        by_age, kept_age = curve("Asel", 1.0), curve("Aret", 1.0)
        now = middle = np.ones((1, 1, 1))
        selected = kept = dead = np.ones((1, 1))
        if self._curves.bins is not None:
            parts = self._report.definitions.setting("n_sub_seasons") or 2
            sized = min(np.floor(self._share(design) * parts + 1e-6), parts - 1) / parts
            now, middle = (self._curves.age_length_key(t)[design.season - 1] for t in (sized, 0.5))
            selected = curve("Lsel", np.ones(self._curves.bins[1].shape))
            kept, dead = curve("Keep", selected), curve("Dead", selected)
        caught = by_age[..., None] * now * selected[:, None]
        landed = (by_age * kept_age)[..., None] * now * kept[:, None]
        dying = kept_age + (1 - kept_age) * curve("Amort", 1.0)
        sampled = {_DISCARDED: caught - landed, _RETAINED: landed}.get(design.part, caught)
        return np.maximum(sampled, 0), by_age * dying * (middle * dead[:, None]).sum(axis=-1)

    def _ageing(self, definition: int) -> tuple[Floats, Floats]:
        """The bins of age, and the share of each true age that is read as each: (age, bin)."""
        sections, ages = self._report.sections, self._layout.ages
        start = sections.start("AGE_AGE_KEY")
        keys = {int(n): rows for n, rows in _AGEING_ROWS.findall(sections.text, start or 0)}
        if not definition or start is None or not keys:  # a model without age data has none
            return np.arange(ages, dtype=float), np.eye(ages)
        rows = [line.split() for line in keys.get(definition, b"").splitlines() if line.strip()]
        if not rows or {len(row) for row in rows} != {ages + 1}:
            raise FishcastError(
                f"{sections.path}: AGE_AGE_KEY has no definition {definition} of ageing error."
                f" Choose from {', '.join(map(str, keys))}."
            )
        table = np.nan_to_num([[number(word) for word in row] for row in rows])
        bins, first = np.unique(table[:, 0], return_index=True)  # the males' rows repeat them
        return bins, table[first, 1:].T
