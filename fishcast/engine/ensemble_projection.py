"""The models of an ensemble, projected as one weighted sample of runs."""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, cast

import numpy as np
import xarray as xr

from fishcast._support.errors import collecting, joined_warnings, located, warn
from fishcast._support.memory import require_memory
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.ensemble import Ensemble
from fishcast.engine.ensemble_warnings import warn_of_differences
from fishcast.engine.gate import checked_plan
from fishcast.engine.plan.plan import Plan
from fishcast.engine.plan.runs import RunRanges, Runs
from fishcast.engine.projection import Projection
from fishcast.engine.results.variables import OUTPUTS
from fishcast.scenario.scenario import Scenario


class EnsembleProjection:
    """`Projection` for an ensemble. Its runs gain `model`, and the variables all models have."""

    def __init__(
        self,
        ensemble: Ensemble,
        scenario: Scenario,
        keep: str | Iterable[str] | None = (),
        runs: RunRanges | None = None,
        part: Callable[[Assessment, RunRanges | None], Any] | None = None,
    ) -> None:
        """`part` makes what stands for a `Projection` of one member and its runs."""
        keep = list(keep) if isinstance(keep, Iterator) else keep
        self.runs = Runs(cast(Assessment, ensemble), scenario, runs)  # it needs only `bootstraps`
        self._names, self._weights = np.array(ensemble.names), ensemble.weights
        self._parts: list[Projection] = []
        self._wanted: list[int] = []
        for index, member in enumerate(ensemble.members):
            own = None if runs is None else _runs_of(member, self.runs[:], scenario.replicates)
            with located(f'model "{ensemble.names[index]}"'):
                self._parts.append(
                    part(member, own or None)
                    if part
                    else Projection(checked_plan(member, scenario), keep, own or None)
                )
            if own != "":
                self._wanted.append(index)
        with collecting() as self._warnings:
            warn_of_differences(ensemble, scenario)

    @property
    def plans(self) -> list[Plan]:
        """Each model's."""
        return [plan for part in self._parts for plan in part.plans]

    @property
    def nbytes(self) -> int:
        """About the size of the whole result."""
        return len(self.runs) * max(part.nbytes // len(part.runs) for part in self._parts)

    def result(self, threads: int | None = None) -> xr.Dataset:
        """All runs."""
        require_memory(2 * self.nbytes, len(self.runs))  # the chunks, and what they are joined into
        chunks = list(self.chunks(threads))
        return xr.concat(
            chunks,
            "run",
            data_vars="minimal",
            coords="minimal",
            compat="override",
            join="override",
        ).assign_attrs(warnings=joined_warnings(*(chunk.warnings for chunk in chunks)))

    def chunks(self, threads: int | None = None, size: int | None = None) -> Iterator[xr.Dataset]:
        """Consecutive runs of one model at a time."""
        common = self._common
        for index in self._wanted:
            for chunk in self._parts[index].chunks(threads, size):
                models = np.repeat(self._names[[index]], chunk.sizes["run"])
                label = xr.Variable("run", models, {"units": "1", "long_name": "model"})
                yield _fitted(chunk, common).assign_coords(model=label)

    @cached_property
    def _common(self) -> xr.Dataset:
        """One run, with the variables that every model can give and the labels of them all."""
        samples = [next(part.chunks(1, 1)) for part in self._parts]
        common = _merged(samples)
        for name in dict.fromkeys(str(name) for sample in samples for name in sample.data_vars):
            if name not in common and OUTPUTS[name].default == "asked":
                warn(f'"{name}" is not kept, because the models differ in seasons, sexes or areas.')
        common.attrs = _provenance(samples, self._names.tolist(), self._weights.tolist())
        lines = [*common.attrs["warnings"].splitlines(), *self._warnings]
        common.attrs["warnings"] = "\n".join(lines)
        return common


def _runs_of(member: Assessment, runs: np.ndarray, replicates: int) -> str:
    """Those of the runs that are the member's, as a selection; empty if there are none."""
    own = runs[np.isin((runs - 1) // replicates + 1, member.bootstraps)]
    return describe(own) if len(own) else ""


def _merged(samples: list[xr.Dataset]) -> xr.Dataset:
    def labels(sample: xr.Dataset, axis: str) -> list[Any]:
        return sample[axis].values.tolist() if axis in sample.dims else []

    first = next((sample for sample in samples if "retained" in sample), samples[0])
    unshared = [
        axis
        for axis in ("season", "sex", "area")
        if any(labels(sample, axis) != labels(first, axis) for sample in samples)
    ]
    unfit = [name for name in first.data_vars if set(OUTPUTS[str(name)].dims) & set(unshared)]
    ages = np.unique(np.concatenate([sample["age"].values for sample in samples]))
    history = xr.concat(
        [sample.drop_dims(set(sample.dims) - {"assessed", "past_year"}) for sample in samples],
        "assessed",
        coords="minimal",
        compat="override",
        join="outer",
    )
    common = first.drop_vars(unfit).drop_dims(["assessed", "past_year", *unshared], errors="ignore")
    return common.reindex(age=ages).assign_coords(history.coords)


def _fitted(chunk: xr.Dataset, common: xr.Dataset) -> xr.Dataset:
    """A model's runs under the ensemble's labels. Ages that it lacks are NaN."""
    if "retained" in common and "retained" not in chunk:
        chunk = chunk.assign(retained=chunk["catch"].assign_attrs(common["retained"].attrs))
    chunk = chunk.reindex(age=common["age"].values, copy=False)
    coords = {
        name: (chunk if "run" in label.dims else common).variables[name]
        for name, label in common.coords.items()
    }
    attrs = common.attrs | {"warnings": joined_warnings(common.warnings, chunk.warnings)}
    return xr.Dataset({name: chunk.variables[name] for name in common}, coords, attrs)


def _provenance(
    samples: list[xr.Dataset], names: list[str], weights: list[float]
) -> dict[str, Any]:
    attrs = dict(samples[0].attrs)
    attrs["inputs"] = json.dumps([one for s in samples for one in json.loads(s.attrs["inputs"])])
    attrs["plan"] = json.dumps([one for s in samples for one in json.loads(s.attrs["plan"])])
    origins = [json.loads(sample.attrs.get("assessment_origin", "null")) for sample in samples]
    attrs["assessment_origin"] = json.dumps({"models": origins, "names": names, "weights": weights})
    attrs["bootstraps_from"] = "\n".join(sample.attrs["bootstraps_from"] for sample in samples)
    attrs["warnings"] = joined_warnings(*(sample.warnings for sample in samples))
    if notes := [sample.attrs["notes"] for sample in samples if "notes" in sample.attrs]:
        attrs["notes"] = "\n".join(notes)
    for key in ("skipped", "caveats"):
        attrs[key] = "\n".join(
            f'model "{name}": {line}'
            for name, sample in zip(names, samples, strict=True)
            for line in sample.attrs[key].splitlines()
        )
    return attrs
