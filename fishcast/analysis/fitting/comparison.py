"""Fitted models side by side, ranked by AICc on the full density of recruitment."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from fishcast._support.arraytypes import Floats
from fishcast._support.errors import FishcastError, collecting, did_you_mean, located, warn
from fishcast._support.quantiles import weighted_median
from fishcast.analysis.fitting import paper_tables
from fishcast.analysis.reference_points.points import refpoints
from fishcast.analysis.tables import without_nan
from fishcast.assessment.assessment import Assessment
from fishcast.recruits.estimation.fit import Fit
from fishcast.recruits.estimation.search import Search, at_bound
from fishcast.recruits.estimation.uncertainty import TAILS, intervals
from fishcast.recruits.series import Series, in_years, lag_one_correlation

if TYPE_CHECKING:
    from fishcast.scenario.scenario import Scenario

FORMAT_VERSION = 1
CONVENTIONS = ("full", "cooke", "akita", "gullage")

# What `refpoints` says of a missing point that the table of MSY does not hold.
_OTHER_POINTS = re.compile(r"there is no (f0\.1|fmax|fmed|spr)")
_SAME_STOCK = 0.1  # a mean difference in log SSB that a choice among bootstraps may make
_STATISTICS = (
    "parameter_count", "effective_parameters", "log_likelihood", "aic", "aicc", "rmse",
    "autocorrelation",
)  # fmt: skip


class Comparison:
    """The ranked stock-recruit models that `fishcast.fit` returns.

    With several draws, each figure is their median. In `table`, an estimate NAME has the columns
    NAME_se, NAME_low and NAME_high beside it.

    Attributes
    ----------
    series : Series
        The SSB and recruits that were fitted.
    fits : list of Fit
        The models, best first.
    convention : str
        Whose definition of the log-likelihood and AIC is shown.
    records : list of dict
        The rows of `table`, as nested dictionaries.

    Examples
    --------
    >>> import fishcast
    >>> assessment = fishcast.example.assessment()
    >>> fits = fishcast.fit(assessment, ["beverton-holt", "ricker"], fit_to="medians")
    >>> fits.best.name
    'beverton-holt'
    >>> len(fits.to_dict()["models"])
    2
    >>> fits.select("ricker").best.name
    'ricker'
    >>> fits.table_as_in("gullage").columns[-2:].tolist()
    ['rmse', 'aic']
    """

    def __init__(self, series: Series, fits: list[tuple[Fit, Fit | None]], convention: str) -> None:
        """Each fit comes with the fit to every draw, if that is to give its intervals."""
        scores = [_middle(_statistics(fit, "full")["aicc"], fit) for fit, _ in fits]
        # Equal fits keep the order in which they were asked for.
        order = np.argsort(np.round(scores, 6), kind="stable")
        self.series, self.convention = series, convention
        self._as_asked = fits
        self.fits = [fits[at][0] for at in order]
        self.records = [
            {"model": fits[at][0].name, "rank": rank, "delta_aicc": scores[at] - min(scores)}
            | _record(fits[at][0], fits[at][1], convention)
            for rank, at in enumerate(order, 1)
        ]

    @property
    def best(self) -> Fit:
        """The model with the lowest AICc."""
        return self.fits[0]

    @property
    def parameters(self) -> dict[str, float]:
        """The best model's estimates."""
        return dict(self.records[0]["parameters"])

    @property
    def table(self) -> pd.DataFrame:
        """One row for each model, best first."""
        rows = []
        for record in self.records:
            row = {key: item for key, item in record.items() if not isinstance(item, dict | list)}
            for name, value in record["parameters"].items():
                low, high = record["intervals"][name]
                row |= {name: value, f"{name}_se": record["standard_errors"][name]}
                row |= {f"{name}_low": low, f"{name}_high": high}
            rows.append(row)
        return pd.DataFrame(rows).assign(notes=["; ".join(fit.notes) for fit in self.fits])

    @property
    def profile(self) -> pd.DataFrame:
        """The models with a fixed steepness, as in Table 1 of Akita 2016."""
        columns = ["curve", "errors", "steepness", "negative_log_likelihood", "r0", "ssb0"]
        rows = [
            record
            | record["parameters"]
            | {
                "negative_log_likelihood": -_middle(
                    _statistics(fit, "akita")["log_likelihood"], fit
                )
            }
            for fit, record in zip(self.fits, self.records, strict=True)
            if "steepness" in (model := fit._search.form.model).fixed and not model.change
        ]
        table = pd.DataFrame(rows, columns=columns)
        return table.sort_values(columns[:3], ascending=[True, True, False], ignore_index=True)

    def select(self, *models: str) -> "Comparison":
        """Some of the models, ranked among themselves.

        Parameters
        ----------
        *models : str
            Their names, as in the column `model` of `table`.

        Returns
        -------
        Comparison
            Those models. Nothing is fitted again.
        """
        known = {pair[0].name: pair for pair in self._as_asked}
        for name in models or ("",):
            if not isinstance(name, str) or name not in known:
                listed = "; ".join(f'"{one}"' for one in known)
                hint = did_you_mean(str(name), known)
                raise FishcastError(f'there is no model "{name}".{hint} The models are {listed}.')
        chosen = [known[name] for name in dict.fromkeys(models)]
        return Comparison(self.series, chosen, self.convention)

    def table_as_in(self, paper: str) -> pd.DataFrame:
        """The models in a paper's columns, with its definition of the likelihood.

        Parameters
        ----------
        paper : {"cooke", "akita", "gullage"}
            Table 1 of Cooke or of Akita 2016, or Tables 1 and 2 of Gullage 2024.

        Returns
        -------
        pandas.DataFrame
            The models in the order in which they were asked for. For "akita" it is `profile`.
        """
        if (name := str(paper).casefold()) not in CONVENTIONS[1:]:
            raise FishcastError(f'"{paper}" is unknown. Choose from {", ".join(CONVENTIONS[1:])}.')
        if name == "akita":
            return self.profile
        fits = [fit for fit, _ in self._as_asked]
        records = [
            record | {key: _middle(values, fit) for key, values in _statistics(fit, name).items()}
            for fit, record in zip(fits, self._records_as_asked(), strict=True)
        ]
        if name == "cooke":
            return paper_tables.cooke(fits, records, self.series)
        return paper_tables.gullage(records)

    def refpoints(
        self, assessment: Assessment, scenario: "Scenario | None" = None, **options: Any
    ) -> pd.DataFrame:
        """Each model's MSY reference points, as in Tables 3 and 4 of Gullage 2024.

        Parameters
        ----------
        assessment : Assessment
            The stock whose biology and pattern of F go with the curves.
        scenario : Scenario, optional
            The scenario whose last year gives the F and biology, in place of the assessment's.
        **options
            The other keywords of `fishcast.refpoints`, such as `years`, `f_ages` and `blim`.

        Returns
        -------
        pandas.DataFrame
            A row for each model, in the order in which they were asked for: `fmsy`, `ssb_msy`,
            `msy`, `blim`, `btrigger` and `ftarget`. Each is the median over bootstraps, and F is
            the mean over `f_ages`. F and MSY are for one of the model's years.

        Examples
        --------
        >>> import fishcast
        >>> assessment = fishcast.example.assessment()
        >>> fits = fishcast.fit(assessment, steepness=[0.999, 0.99], fit_to="medians")
        >>> points = fits.refpoints(assessment)
        >>> (points["blim"] / points["ssb_msy"]).round(2).tolist()
        [0.3, 0.3]
        """
        if "recruitment" in options:
            raise FishcastError("each fitted curve gives the recruitment. Leave out `recruitment`.")
        self._warn_of_another_stock(assessment)
        points, said = [], dict[str, list[str]]()
        for fit, _ in self._as_asked:
            with located(f'"{fit.name}"'), collecting(silently=True) as warnings:
                keys: dict[str, Any] = options | {"recruitment": fit.curve}
                points.append(refpoints(assessment, scenario, **keys))
            relevant = [text for text in warnings if not _OTHER_POINTS.match(text)]
            for text in (*(f"{note}." for note in fit.notes), *relevant):
                said[text] = [*said.get(text, ()), f'"{fit.name}"']
        for text, names in said.items():
            warn(text if len(names) == len(points) > 1 else f"{', '.join(names)}: {text}")
        return paper_tables.reference_points(self._records_as_asked(), points)

    def _warn_of_another_stock(self, assessment: Assessment) -> None:
        if not isinstance(assessment, Assessment):
            return  # `refpoints` says what is wrong with it
        own = in_years(assessment, "ssb", self.series.years - self.series.lag)
        ratio = np.median(self.series.ssb, axis=0) / np.median(own, axis=0)
        ratio = ratio[np.isfinite(ratio) & (ratio > 0)]
        if ratio.size and abs(np.log(ratio)).mean() > _SAME_STOCK:
            warn(
                f"the curves were fitted to other SSB than this assessment's: {ratio.min():.3g} to"
                f" {ratio.max():.3g} times it, in the same years. The reference points hold only"
                " if it is the same stock, in the same units."
            )

    def _records_as_asked(self) -> list[dict[str, Any]]:
        by_name = {record["model"]: record for record in self.records}
        return [by_name[fit.name] for fit, _ in self._as_asked]

    def to_dict(self) -> dict[str, Any]:
        """The comparison as plain values, ready for JSON.

        Returns
        -------
        dict
            The best model's figures, and every model's under "models". A figure that is infinite or
            unknown is None.
        """
        about = {
            "format_version": FORMAT_VERSION,
            "convention": self.convention,
            "years": self.series.years.tolist(),
            "lag": self.series.lag,
            "draws": len(self.series.ssb),
        }
        return dict(without_nan(about | self.records[0] | {"models": self.records}))

    def __repr__(self) -> str:
        shown = ["rank", "model", "parameter_count", "log_likelihood", "aicc", "delta_aicc"]
        return str(self.table[shown].to_string(index=False))


def _record(fit: Fit, by_draw: Fit | None, convention: str) -> dict[str, Any]:
    model, within = fit._search.form.model, intervals(fit._search)
    statistics = _statistics(fit, convention)
    if by_draw is None:
        ends = {
            name: [_middle(one.low, fit), _middle(one.high, fit)] for name, one in within.items()
        }
    else:  # order statistics, since a boundary may be infinite
        draws = by_draw.parameters.items()
        ends = {name: _ranked(x, TAILS, "nearest", by_draw) for name, x in draws}
    estimates = {name: _middle(values, fit) for name, values in fit.parameters.items()}
    if "change_year" in estimates:
        estimates["change_year"] = _ranked(fit.parameters["change_year"], [0.5], "lower", fit)[0]
    return {
        "curve": model.curve,
        "errors": model.errors,
        **{name: _middle(statistics[name], fit) for name in _STATISTICS},
        "parameters": estimates,
        "standard_errors": {name: _middle(one.standard_error, fit) for name, one in within.items()},
        "intervals": ends,
        "interval_kind": "confidence" if by_draw is None else "draws",
        "notes": fit.notes,
    }


def _middle(values: Floats, fit: Fit) -> float:
    """The median of the fit's draws that have a value, if most do."""
    known, weights = ~np.isnan(values), fit._search.form.series.weights
    if np.average(known, weights=weights) < 0.5:
        return np.nan
    return float(weighted_median(values[known], None if weights is None else weights[known])[0])


def _ranked(
    values: Floats, levels: Sequence[float], method: Literal["nearest", "lower"], fit: Fit
) -> list[float]:
    """Quantiles that are each the value of one of the fit's draws."""
    if (weights := fit._search.form.series.weights) is None:
        return list(np.quantile(values, levels, method=method).tolist())
    return list(np.quantile(values, levels, method="inverted_cdf", weights=weights).tolist())


def _statistics(fit: Fit, convention: str) -> dict[str, Floats]:
    """The figures of `_STATISTICS` for each draw, as the convention reckons them."""
    found = fit._search
    model, recruits = found.form.model, found.form.series.recruits
    years = recruits.shape[1]
    rmse = np.sqrt(((recruits - fit.predicted) ** 2).mean(axis=1))
    count = np.full(len(recruits), float(found.count))
    with np.errstate(divide="ignore"):
        likelihood = found.log_likelihood()
        if isinstance(found, Search):
            degenerate = at_bound(found.point, found.lower) | at_bound(found.point, found.upper)
            effective, sigma = count - degenerate.sum(axis=1), found.sigma
        else:
            effective = found.effective_parameters()
            sigma = np.sqrt((fit.residuals**2).mean(axis=1))
        if convention == "akita" and model.errors == "lognormal":
            likelihood = likelihood + np.log(recruits).sum(axis=1)
        elif convention == "gullage":
            likelihood = -years / 2 * (np.log(2 * np.pi * rmse**2) + 1)
        elif convention == "cooke":  # he counts a year of change that he chose by eye
            likelihood = -years * (np.log(sigma) + 0.5)
            count = effective = effective + isinstance(model.change_year, int)
        aic = 2 * count - 2 * likelihood
        aicc = aic + 2 * count * (count + 1) / np.maximum(years - count - 1, 0)
    correlation = lag_one_correlation(fit.residuals, found.form.series.years)
    figures = (count, effective, likelihood, aic, aicc, rmse, correlation)
    return dict(zip(_STATISTICS, figures, strict=True))
