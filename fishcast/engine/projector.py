"""`Projector`: one assessment projected again and again, as a search does."""

import copy
import pickle
from collections.abc import Iterable

import numpy as np
import xarray as xr

from fishcast._support.display import Rows, Summarised
from fishcast._support.reuse import Store
from fishcast._support.threads import thread_count
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.ensemble import Ensemble
from fishcast.engine.plan.plan import Plan
from fishcast.engine.plan.runs import RunRanges
from fishcast.engine.project import check_stocks, prepare
from fishcast.engine.results.variables import Only, names_in
from fishcast.scenario.scenario import Scenario, check_scenario


class Projector(Summarised):
    """Projects one assessment under scenario after scenario, for searches and grids of your own.

    Each result has the values and the warnings that `project` gives, whatever differs between the
    scenarios. It comes sooner, because a projection takes over all the set-up that its scenario
    shares with the last, and records only the variables that you ask for.

    A projector works on its own copy of the assessment, so later edits to `assessment.data` do not
    reach it. Several threads may use it at once.

    Parameters
    ----------
    assessment : Assessment or Ensemble
        The stock, as `read_assessment` or `read_ensemble` returns it.
    threads : int, optional
        The number of cores to use; by default all. It does not change the results.

    Examples
    --------
    >>> import fishcast
    >>> projector = fishcast.Projector(fishcast.example.assessment())
    >>> scenario = fishcast.example.scenario().replace(last_year=2030, replicates=1)
    >>> medians = []
    >>> for multiplier in (0.1, 0.2, 0.3):
    ...     steps = [*scenario.effort, {"from": 2025, "multiplier": multiplier}]
    ...     result = projector.project(scenario.replace(effort=steps), only="ssb")
    ...     medians.append(result["ssb"].sel(year=2030).median().item())
    >>> medians == sorted(medians, reverse=True)
    True
    """

    def __init__(self, assessment: Assessment | Ensemble, *, threads: int | None = None) -> None:
        check_stocks(assessment)
        thread_count(threads)
        self._assessment, self._threads, self._store = self._held(assessment), threads, Store()

    def project(
        self,
        scenario: Scenario,
        *,
        keep: str | Iterable[str] | None = (),
        only: str | Iterable[str] | None = None,
        runs: RunRanges | None = None,
    ) -> xr.Dataset:
        """Project every bootstrap under a scenario.

        Parameters
        ----------
        scenario : Scenario
            The management proposal and its assumptions.
        keep : str or iterable of str
            Further variables to record, such as "numbers" or "f_multiplier", or "all".
        only : str or iterable of str, optional
            The variables to record in place of the usual ones, such as "catch". The result always
            has `ssb`.
        runs : int, str or iterable, optional
            The runs to project, such as 4711 or "1-100"; by default all.

        Returns
        -------
        xarray.Dataset
            What `fishcast.project` returns, less the variables that `only` leaves out.

        Examples
        --------
        >>> import fishcast
        >>> projector = fishcast.Projector(fishcast.example.assessment())
        >>> list(projector.project(fishcast.example.scenario(), only="catch", runs="1-20"))
        ['ssb', 'catch']
        """
        check_scenario(scenario)
        if only is not None:
            keep = Only(names_in(only, "only") | names_in(keep))
        # What is kept refers to the scenario's lists, which the caller could yet change.
        own = pickle.loads(pickle.dumps(scenario))
        with self._store.in_use():
            return prepare(self._assessment, own, keep, runs).result(self._threads)

    def _held(self, stocks: Assessment | Ensemble) -> Assessment | Ensemble:
        if isinstance(stocks, Assessment):
            return _copy_of(stocks)
        twin = copy.copy(stocks)
        twin.members = [*map(_copy_of, stocks.members)]
        twin.names, twin.weights = list(stocks.names), stocks.weights.copy()
        return twin

    def _summary(self) -> tuple[str, Rows]:
        return "Projector", [
            ("Bootstraps", len(self._assessment.bootstraps)),
            ("Threads", thread_count(self._threads)),
        ]


class BriefProjector(Projector):
    """For one call of fishcast's own. Nobody edits the assessment meanwhile, so it is shared."""

    def plan(self, member: Assessment, scenario: Scenario) -> Plan:
        """The plan for one of its models, without the gate's checks."""
        with self._store.in_use():
            return Plan(member, scenario)

    def _held(self, stocks: Assessment | Ensemble) -> Assessment | Ensemble:
        return stocks


def _copy_of(assessment: Assessment) -> Assessment:
    twin = copy.copy(assessment)
    vars(twin).pop("_kept", None)
    twin.data = assessment.data.copy()
    twin.data.attrs = copy.deepcopy(assessment.data.attrs)
    for name, variable in twin.data.variables.items():
        if name not in twin.data.xindexes:  # an index cannot be edited in place
            values = variable.values
            stored = values[tuple(slice(None if step else 1) for step in values.strides)]
            own = np.array(stored, order="K")
            variable.values = own if own.size == values.size else np.broadcast_to(own, values.shape)
    return twin
