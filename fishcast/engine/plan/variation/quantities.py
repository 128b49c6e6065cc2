"""Reads and sets the quantities that can vary, each in the unit that a scenario gives it in."""

from dataclasses import replace

import numpy as np

from fishcast._support.arraytypes import Flags, Floats
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.biology import Biology, further_mortality
from fishcast.assessment.msy import NO_F
from fishcast.engine.plan.cells import Cells


def quotient(part: Floats, whole: Floats, otherwise: Floats | float) -> Floats:
    """`part` ÷ `whole`, or `otherwise` where the whole is nothing."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(whole > 0, part / whole, otherwise)


def annual_f(f: Floats) -> Floats:
    """F (..., season, fleet, cell) summed over the seasons, without what counts as none."""
    return np.asarray((f * (f > NO_F)).sum(axis=-3, keepdims=True))


class Quantities:
    """Values are (bootstrap, season, fleet, cell), with 1 for an axis that they do not have."""

    def __init__(self, assessment: Assessment, cells: Cells) -> None:
        self._assessment = assessment
        self._sex, self._season = cells.sex, int(assessment.data.attrs["spawning_season"]) - 1
        self._lengths = assessment.data.variables["season_length"].values[:, None]

    def read(self, name: str, biology: Biology) -> Floats:
        """One of the quantities that a `Biology` holds."""
        match name:
            case "natural_mortality":
                return np.asarray(biology.mortality / self._lengths)[:, :, None]
            case "stock_weight":
                return biology.weight[:, :, None]
            case "maturity":
                return self._maturity(biology)[:, None, None]
            case "spawning_weight":
                return self._spawning_weight(biology)[:, None, None]
            case "catch_weight":
                return biology.catch_weight
            case "discarded":
                return np.maximum(1 - quotient(biology.retained_weight, biology.catch_weight, 1), 0)
        raise NotImplementedError(name)

    def write(self, name: str, biology: Biology, values: Floats, cover: Flags) -> Biology:
        """The biology with those values in `cover`, and the other quantities as they were."""
        old = self.read(name, biology)
        cover = cover[: old.shape[1], : old.shape[2], : old.shape[3]]
        new = np.where(cover, values, old)
        if name == "natural_mortality":
            mortality = np.where(cover[:, 0], new[:, :, 0] * self._lengths, biology.mortality)
            changed = replace(biology, mortality=mortality)
            change = self._allowance(changed) / self._allowance(biology)
            return replace(changed, fecundity=biology.fecundity * change)
        if name == "stock_weight":
            return replace(biology, weight=new[:, :, 0])
        if name == "discarded":
            landed = np.where(cover, biology.catch_weight * (1 - new), biology.retained_weight)
            return replace(biology, retained_weight=landed)
        if name == "catch_weight":
            landed = new * quotient(biology.retained_weight, old, 1)
            return replace(biology, catch_weight=new, retained_weight=landed)
        return self._with_spawning(name, biology, new[:, 0, 0], cover[0, 0])

    def _with_spawning(self, name: str, biology: Biology, new: Floats, cover: Flags) -> Biology:
        is_maturity = name == "maturity"
        maturity = new if is_maturity else self._maturity(biology)
        spawns = self._spawns(biology)
        weight = self._spawning_weight(biology) if is_maturity else new * spawns
        fecundity = np.where(cover, maturity * weight * self._allowance(biology), biology.fecundity)
        change = quotient(fecundity, biology.fecundity, np.nan)[:, None]
        newly_mature = biology.weight * (maturity * (fecundity > 0))[:, None]
        mature = np.where(np.isnan(change), newly_mature, biology.mature_weight * change)
        return replace(
            biology,
            fecundity=fecundity,
            mature_weight=np.where(cover, mature, biology.mature_weight),
            maturity=maturity if is_maturity else biology.maturity,
        )

    def _allowance(self, biology: Biology) -> Floats:
        """The factor in fecundity for M's own share before spawning."""
        return np.exp(-further_mortality(self._assessment, biology))

    def _maturity(self, biology: Biology) -> Floats:
        if biology.maturity is not None:
            return biology.maturity
        return quotient(biology.mature_weight[:, self._season], biology.weight[:, self._season], 0)

    def _spawns(self, biology: Biology) -> Flags:
        """The cells of the sexes that count in SSB."""
        sex = self._sex[: biology.fecundity.shape[1]]
        return np.isin(sex, sex[biology.fecundity.any(axis=0)])

    def _spawning_weight(self, biology: Biology) -> Floats:
        """Where no fish is mature, it is stock weight, times the mature fish's output per kg."""
        maturity = self._maturity(biology)
        weight = biology.weight[:, self._season] * self._spawns(biology)
        output = biology.fecundity / self._allowance(biology)
        per_kg = quotient(output.sum(axis=1), (weight * maturity).sum(axis=1), 1)
        return quotient(output, maturity, weight * per_kg[:, None])
