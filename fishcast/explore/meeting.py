"""What the page can ask for, and all that a reload must bring back."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import Any

import xarray as xr

from fishcast._support.errors import FishcastError, collecting
from fishcast._support.threads import checking
from fishcast.analysis.measures import risk
from fishcast.analysis.measures.thresholds import Thresholds, label_of
from fishcast.analysis.runs import Runs
from fishcast.analysis.solving.goal_search import Goal
from fishcast.analysis.solving.scaling import first_unassessed
from fishcast.analysis.stocks import Stocks, members_of
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.calendar import last_begun
from fishcast.engine.project import prepare
from fishcast.engine.projector import Projector
from fishcast.explore.figures import BRIEF, figures_of, history_of, variables
from fishcast.explore.proposals import LONGEST_TEXT, Changes, Form
from fishcast.explore.seeking import seek
from fishcast.io.scenarios import scenario_text
from fishcast.scenario.scenario import Scenario

MOST_PINS = 8  # as many as the report can tell apart
MOST_THRESHOLDS = 6
LARGEST_RESULT = 500e6  # bytes
Answer = dict[str, Any]


class OvertakenError(Exception):
    """A newer request has made this one pointless."""


@dataclass
class _Pin:
    name: str
    changes: Changes
    thresholds: list[str] | None
    figures: Answer


class Meeting:
    """One scenario's proposals. Each public method answers the request of its name."""

    def __init__(
        self,
        stocks: Stocks,
        scenario: Scenario,
        thresholds: Sequence[float | str] | None,
        threads: int | None,
    ) -> None:
        self._projector, self._stocks = Projector(stocks, threads=threads), stocks
        job = prepare(stocks, scenario)
        if job.nbytes > LARGEST_RESULT:
            raise FishcastError(
                f"{scenario.origin}: {len(job.runs):,} runs need {job.nbytes / 1e6:,.0f} MB, and"
                f" the live page holds {LARGEST_RESULT / 1e6:.0f} MB. Lower `replicates`."
            )
        members = members_of(stocks, scenario)
        free_year = first_unassessed(scenario, max(map(last_begun, members)))
        self._form = Form(scenario, free_year, _scales(members[0]))
        self._one_run = int(job.runs[:1][0])
        self._changes: Changes = {}
        self._thresholds = _labels(None if thresholds is None else [*map(label_of, thresholds)])
        self._pins: dict[int, _Pin] = {}
        self._history: Answer | None = None
        self._revision = 0  # of the pins
        self._latest: tuple[Any, ...] = ("", 0)  # the page, and the turn, of the newest request
        self._engine, self._books = Lock(), Lock()

    def state(self) -> Answer:
        """What a page needs when it loads."""
        return {
            "title": self._form.scenario.name,
            "controls": [control.for_page() for control in self._form.controls.values()],
            "changes": self._changes,
            "thresholds": self._thresholds,
            **self._pinned(),
        }

    def project(self, changes: Any, thresholds: Any, page: str, turn: int) -> Answer:
        """The figures of a proposal, or else a message for each control that is to blame."""
        changes, thresholds = self._form.checked(changes), _labels(thresholds)
        with self._turn(page, turn):
            self._changes, self._thresholds = changes, thresholds
            answer: Answer = {"offered": self._form.offered(changes)}
            try:
                result = self._projected(changes)
            except FishcastError as error:
                faults = self._form.faults(changes, self._message(error), self._fault_of)
                return answer | {"faults": faults}
            self._history = self._history or history_of(result)
            try:
                answer["figures"] = self._figures(result, thresholds)
                del result
                self._refresh_pins(thresholds)
            except FishcastError as error:
                return {"offered": answer["offered"], "faults": {"thresholds": str(error)}}
            words = self._form.in_words(changes)
            return answer | {"history": self._history, "words": words, **self._pinned()}

    def choose(self, changes: Any, control: str) -> Answer:
        """The changes that go with a new choice, and the keys that it rules out."""
        changes = self._form.checked(changes)
        self._form.checked({control: None})
        return dict(zip(("changes", "cleared"), self._form.chosen(changes, control), strict=True))

    def solve(
        self, changes: Any, control: str, above: str, years: str, probability: float,
        page: str, turn: int,
    ) -> Answer:  # fmt: skip
        """The value of a control at which SSB is above a threshold with just some probability."""
        changes, chosen = self._form.checked(changes), self._form.controls.get(control)
        if not chosen or chosen.kind != "number" or chosen.slider[0] < 0:
            raise FishcastError("that control cannot be solved for. Choose another.")
        threshold, years = _text(above, "a threshold"), _text(years, "the years")
        if not 0 < probability <= 1:
            raise FishcastError("give a chance above 0% and at most 100%.")
        now = changes.get(control, None if chosen.is_blank else chosen.given)

        def chance(value: float) -> tuple[float, float]:
            result = self._projected(changes | {control: value}, only=["ssb"])
            found = risk.probability(
                result, above=threshold, years=years, when="always", assessment=self._stocks
            )
            return found["probability"].item(), found["error"].item()

        with self._turn(page, turn):
            runs = Runs(self._projected({}, only=["ssb"], runs=self._one_run))
            goal = Goal(threshold, runs.years[runs.period(years)].tolist(), "always", probability)
            value, message = seek(chosen, now, chance, probability, str(goal))
        if value is not None and (first := self._form.first_year(control)) < self._form.free_year:
            message += f" As in the scenario, it applies from {first}, which is an assessed year."
        return {"value": value, "message": message}

    def pin(self, changes: Any, name: str, thresholds: Any) -> Answer:
        """Keep a proposal for the decision table."""
        changes, thresholds = self._form.checked(changes), _labels(thresholds)
        with self._engine, collecting(silently=True):
            if len(self._pins) >= MOST_PINS:
                raise FishcastError(f"{MOST_PINS} proposals are pinned already. Remove one first.")
            name = self._new_name(name)
            figures = self._figures(self._projected(changes), thresholds)
            self._refresh_pins(thresholds)
            with self._books:
                self._revision += 1
                self._pins[self._revision] = _Pin(name, changes, thresholds, _brief(figures))
        return self._pinned()

    def rename(self, pin: int, name: str) -> Answer:
        """Give a pinned proposal another name."""
        with self._books:
            if (known := self._pins.get(pin)) and name != known.name:
                known.name = self._new_name(name)
            self._revision += 1
        return self._pinned()

    def unpin(self, pin: int) -> Answer:
        """Forget a pinned proposal."""
        with self._books:
            self._pins.pop(pin, None)
            self._revision += 1
        return self._pinned()

    def scenario(self, changes: Any, name: str) -> Answer:
        """The `text` of a scenario file for a proposal."""
        changes = self._form.checked(changes)
        with self._engine, collecting(silently=True):
            self._projected(changes, runs=self._one_run)
        words = "; ".join(self._form.in_words(changes)) or "nothing"
        heading = f'From "{self._form.scenario.name}". Changed: {words}.'
        return {"text": scenario_text(self._named(changes, name), (), heading)}

    def report(self, shown: list[int], thresholds: Any) -> Answer:
        """The `text` of the HTML report on the pinned proposals, if they are those `shown`."""
        from fishcast.report.page import write_report

        known, thresholds = dict(self._pins), _labels(thresholds)
        if shown != list(known):
            refusal = "the pinned proposals have changed. Look at the table, and download again."
            return {"refused": refusal, **self._pinned()}
        if not (pins := list(known.values())):
            raise FishcastError("nothing is pinned. Pin a proposal first.")
        with self._engine, collecting(silently=True), tempfile.TemporaryDirectory() as folder:
            results = [self._projector.project(self._named(p.changes, p.name)) for p in pins]
            # The assessment brings a Kobe plot with it, which takes too long unless it must come.
            finder = Thresholds(Runs(results[0]), self._stocks)
            for threshold in thresholds or ():
                finder.level(threshold)
            write_report(
                results,
                path := Path(folder, "report.html"),
                title=self._form.scenario.name,
                thresholds=thresholds,
                assessment=self._stocks if finder.rests_on_scenario else None,
            )
            return {"text": path.read_text("utf-8")}

    @contextmanager
    def _turn(self, page: str, turn: int) -> Iterator[None]:
        """Wait for the engine, and give it up as soon as a newer request has come."""
        own = page, turn

        def check() -> None:
            if self._latest != own:
                raise OvertakenError

        with self._books:
            if self._latest[0] != page or self._latest < own:
                self._latest = own
        with self._engine, checking(check), collecting(silently=True):
            check()
            yield

    def _projected(self, changes: Changes, **options: Any) -> xr.Dataset:
        scenario = self._form.applied(changes)
        return self._projector.project(scenario, **{"only": variables(scenario)} | options)

    def _figures(self, result: xr.Dataset, thresholds: list[str] | None) -> Answer:
        with collecting(silently=True) as warnings:
            figures = figures_of(result, thresholds, self._stocks)
        return figures | {"warnings": list(dict.fromkeys([*figures["warnings"], *warnings]))}

    def _fault_of(self, changes: Changes) -> str:
        try:
            self._projected(changes)
        except FishcastError as error:
            return self._message(error)
        return ""

    def _message(self, error: FishcastError) -> str:
        return str(error).removeprefix(f"{self._form.scenario.origin}: ")

    def _refresh_pins(self, thresholds: list[str] | None) -> None:
        for pin in [pin for pin in list(self._pins.values()) if pin.thresholds != thresholds]:
            figures = _brief(self._figures(self._projected(pin.changes), thresholds))
            with self._books:
                pin.figures, pin.thresholds = figures, thresholds
                self._revision += 1

    def _pinned(self) -> Answer:
        with self._books:
            pins = [
                {"id": key, "name": pin.name, "changes": pin.changes, **pin.figures}
                | {"words": self._form.in_words(pin.changes)}
                for key, pin in self._pins.items()
            ]
            return {"pins": pins, "revision": self._revision}

    def _new_name(self, name: str) -> str:
        taken = [pin.name for pin in self._pins.values()]
        if not name.strip():
            return next(one for n in range(1, 99) if (one := f"Proposal {n}") not in taken)
        if (name := _text(name, "a name")) in taken:
            raise FishcastError(f'a pinned proposal is called "{name}" already. Give another name.')
        return name

    def _named(self, changes: Changes, name: str) -> Scenario:
        scenario = self._form.applied(changes)
        return scenario.replace(name=_text(name, "a name")) if name.strip() else scenario


def _text(value: Any, what: str) -> str:
    if not (isinstance(value, str) and value.strip() and len(value) <= LONGEST_TEXT):
        raise FishcastError(f"give {what}, in at most {LONGEST_TEXT} characters.")
    return " ".join(value.encode(errors="replace").decode().split())


def _labels(thresholds: Any) -> list[str] | None:
    if thresholds is None:
        return None
    if not isinstance(thresholds, list) or len(thresholds) > MOST_THRESHOLDS:
        raise FishcastError(f"give at most {MOST_THRESHOLDS} thresholds.")
    return [_text(one, "a threshold") for one in thresholds] or None


def _brief(figures: Answer) -> Answer:
    return {key: figures[key] for key in BRIEF}


def _scales(stock: Assessment) -> dict[str, float]:
    """The stock's usual catch, for the slider of an amount that the scenario leaves open."""
    data = stock.data
    catch = float(data["catch"].sum("fleet").mean()) if "catch" in data else 0
    return dict.fromkeys(("tonnes", "initial_tac"), catch) if catch > 0 else {}
