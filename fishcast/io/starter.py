"""The commented scenario that `fishcast init` writes."""

import os
from contextlib import suppress
from pathlib import Path

import numpy as np
import tomli_w

from fishcast._support.display import printable
from fishcast._support.errors import FishcastError, collecting, warn
from fishcast._support.model_year import ModelYear
from fishcast._support.paths import EXAMPLE
from fishcast._support.ranges import describe
from fishcast.assessment.assessment import Assessment
from fishcast.assessment.calendar import InRealYears, Steps, last_begun
from fishcast.io.assessments.draws import draws_on_offer
from fishcast.io.assessments.reading import read_assessment
from fishcast.io.paths import EXAMPLE_ASSESSMENT, Paths, locate

_RUNS = 1000
_DRAW_BYTES = 500e6  # of numbers at age, beyond which a first scenario makes fewer draws
# These count real years, also where the model's years are quarters.
_YEARS_AHEAD = 20
_RECRUIT_YEARS = 20
_UNSURE_RECRUIT_YEARS = 2  # the latest cohorts have hardly been seen
_EFFORT_YEARS = 3

_TEMPLATE = """\
# A first projection: recent recruitment and recent F, with no catch limit. It runs as it is.
# Choose years, ages and fleets by a number, a list, or text such as "2-4" or "3+".
name = "Recent F"
{assessment}{draws}
{time_step}
# The projection starts from the assessment's numbers at the start of first_year.
first_year = {first}
last_year = {last}
replicates = {replicates}  # runs for each bootstrap, of which there are {bootstraps}
seed = 0  # scenarios with the same seed use common random numbers

# The fleets. Refer to one by its number or its name:
{fleets}
[groups]
everyone = "{all_fleets}"

# Each phase applies until the next. Years before the first phase keep the assessment's recruits.
# This one resamples past recruitment with equal probability, independently of SSB.
[[recruitment]]
from = {next}
model = "resample"
years = "{recruit_years}"
{curve}
# Steps are applied in order. The assessment has F for {f_years}.
[[effort]]
years = {first_f}
{part_year}
[[effort]]
from = {free}
years = "{effort_years}"
mean = "arithmetic"  # or "geometric"

# Uncomment the lines below to cut one fleet's F by a fifth...
# [[effort]]
# from = {free}
# fleets = {fleet}
# multiplier = 0.8

# ...or to cap the dead catch. F is lowered just enough to stay within every limit.
# [[limits]]
# name = "total"
# fleets = "everyone"
# ages = "{youngest}+"
# tonnes = {{ {free} = {tonnes} }}  # each value applies until the next year listed
# opens_in_season = 1
{block}{options}\
"""
_TIME_STEP = """
# {note}
# Every year below is one of the model's, and {count} of them make a real year.
{proposal}"""
_PROPOSAL = """\
# To work in real years, say which step is the first {name} of which year, as in
# calendar = {{ step = 1, year = 1952 }}. `fishcast init --calendar 1=1952` writes such a scenario.
"""
_CALENDAR = """
# Every year below is a real year. Its seasons are the model's steps, and ages count those.
calendar = {{ step = {0.step}, year = {0.year} }}  # this step is season 1 of this year
"""
_RECENT_F = """
[[effort]]
from = {year}
years = "{years}"
mean = "arithmetic"
"""
_PART_YEAR = """
# The assessment ends partway through {year}. The seasons that it covers keep their own F.
[[effort]]
from = {year}
seasons = "{seasons}"
years = {year}
"""
_DRAWS = """
draws = {}  # bootstraps made from {}, so that intervals hold the fit's own uncertainty"""
_OPTIONS = """
# For `fishcast options`. Each value that you give adds ICES's usual rows for it.
# [options]
# year = {advice}
# intermediate = {{ catch = {tonnes} }}  # or f, the mean F over ages {ages}
# Further keys: fmsy, fmsy_lower, fmsy_upper, fpa, flim, blim, bpa, btrigger, tac and advice.
"""
_CURVE = """\
# For the assessment's own curve, write model = "assessment" and remove years.
"""


def usable_draws(paths: Paths, assessment: Assessment) -> tuple[int, str] | None:
    """How many draws a first scenario should make, and what from. Warns of files that are unfit."""
    try:
        if not (offer := draws_on_offer(locate(paths), assessment)):
            return None
        with collecting(silently=True):
            read_assessment(paths, years=[], draws=2, max_gradient=np.inf)
    except FishcastError as error:
        warn(f"the scenario makes no draws, so it leaves out the fit's uncertainty. {error}")
        return None
    most, source = offer
    room = max(int(_DRAW_BYTES / assessment.data["numbers"].nbytes) // 100 * 100, 100)
    return min(most or room, _RUNS), source


def starter_scenario(
    assessment: Assessment, paths: Paths, folder: Path | None, draws: tuple[int, str] | None = None
) -> str:
    """The text of a scenario to be saved in `folder`; with None, one that works anywhere."""
    data, years = assessment.data, assessment.years
    whole = np.isfinite(data["numbers"].values).all(axis=(0, 2))
    first = int(years[whole & (years >= assessment.last_year)][0])
    first = int(data.attrs.get("state_year", first))
    bootstraps = draws[0] if draws else len(assessment.bootstraps)
    f_years = data["f_year"].values
    if not len(f_years):
        raise FishcastError("the assessment has no F. Import it again with other --years.")
    past = f_years[f_years <= max(assessment.last_year, f_years[0])]
    step = ModelYear(assessment.year_length)
    count = step.in_a_year
    recent = _whole_years(past[past > past[-1] - _EFFORT_YEARS * count], count)
    catch = np.zeros(len(assessment.fleets))
    if "catch" in data:
        catch = np.nan_to_num(data["catch"].sel(year=recent).values.mean(axis=(0, 1)))
    tonnes = np.format_float_positional(catch.sum() * count, 2, fractional=False, trim="-")
    ages, advice = data.attrs.get("f_ages"), assessment.last_year + 2
    part_year = _part_year(assessment, first, describe(recent))
    return _TEMPLATE.format(
        assessment=tomli_w.dumps({"assessment": spelled_paths(paths, folder)}).strip(),
        time_step=_time_step(assessment),
        block=f"# block_years = {count}  # the amount is for a real year\n" * (count > 1),
        first=first,
        next=first + 1,
        part_year=part_year,
        free=last_begun(assessment) + 1 if part_year else first + 1,
        last=first + _YEARS_AHEAD * count,
        draws=_DRAWS.format(*draws) if draws else "",
        replicates=-(-_RUNS // bootstraps),
        bootstraps=bootstraps,
        fleets="\n".join(f"# {n:>3}  {printable(name)}" for n, name in assessment.fleets.items()),
        all_fleets=describe(assessment.fleets),
        recruit_years=describe(_recruit_years(assessment, count)),
        curve=_CURVE if data.attrs["curve"] else "",
        f_years=describe(f_years),
        first_f=past[-1],
        effort_years=describe(recent),
        fleet=list(assessment.fleets)[catch.argmax()],
        youngest=assessment.ages[0],
        tonnes=tonnes,
        options=_OPTIONS.format(advice=advice, tonnes=tonnes, ages=ages) if ages else "",
    )


def _part_year(assessment: Assessment, first: int, recent: str) -> str:
    """The effort steps of a projected year that is assessed only in its first seasons."""
    if not isinstance(assessment, InRealYears):
        return ""
    year = assessment.last_year + 1
    count = assessment.fitted.last_year + 1 - assessment.steps.first_in(year)
    if not count or year < first or year not in assessment.data["f_year"].values:
        return ""
    own = _PART_YEAR.format(year=year, seasons=describe(range(1, count + 1)))
    return _RECENT_F.format(year=year, years=recent) * (year > first) + own


def _time_step(assessment: Assessment) -> str:
    """What the scenario says of the length of its years."""
    step = ModelYear(assessment.year_length)
    if isinstance(assessment, InRealYears):
        return _CALENDAR.format(assessment.steps)
    if step.is_annual:
        return ""
    proposal = ""
    with suppress(FishcastError):  # not every such model can have a calendar
        Steps.of(assessment.data, 1, 1)
        proposal = _PROPOSAL.format(name=step.name)
    return _TIME_STEP.format(note=step.note, count=step.in_a_year, proposal=proposal)


def spelled_paths(paths: Paths, folder: Path | None) -> str | list[str]:
    """The `assessment` key of a scenario in `folder`."""
    places = [_spelled(place, folder) for place in locate(paths)]
    return places if places[1:] else places[0]


def _whole_years(years: np.ndarray, count: int) -> np.ndarray:
    """The latest that make whole real years of `count` each; all, if they do not make one."""
    return years[len(years) % count :] if len(years) >= count else years


def _recruit_years(assessment: Assessment, count: int) -> np.ndarray:
    known = assessment.years[np.isfinite(assessment.data["recruits"].values).all(axis=0)]
    known = known[known <= max(assessment.last_year, known[0])]
    unsure = _UNSURE_RECRUIT_YEARS * count
    sure = known[:-unsure] if len(known) > 2 * unsure else known
    return _whole_years(sure[-_RECRUIT_YEARS * count :], count)


def _spelled(path: Path, folder: Path | None) -> str:
    """Relative where the two lie close together, so that they can be moved together."""
    if path == EXAMPLE_ASSESSMENT:
        return EXAMPLE
    path = path.resolve()
    if folder is not None and path.is_relative_to(folder.resolve().parent):
        path = Path(os.path.relpath(path, folder.resolve()))
    return path.as_posix()
