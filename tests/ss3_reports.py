"""Made-up Stock Synthesis reports, for features and versions that the real ones do not cover.

The stock is simulated here in plain loops, in SS3's order of events and without fishcast, and is
printed to six digits as SS3 prints it.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np

FIRST, LAST, AGES = 2001, 2008, 6
AGE = np.arange(AGES)


@dataclass
class Stock:
    """`settlements` holds a (season, age, years after spawning) for each settlement event."""

    old: bool = False  # as 3.24 writes it
    seed: int = 0
    lengths: tuple = (1.0,)
    sexes: int = 1
    areas: int = 1
    settlements: tuple = ((1, 0, 0),)
    spawning_season: int = 1
    spawning_time: float = 0.0
    forecast: int = 2
    pope: bool = False
    varying_m: bool = False
    varying_movement: bool = False
    discards: bool = False
    female_share: float = 1.0
    sex_change: float = 0.0  # of females each season; of males if negative
    predator: bool = False
    names: tuple = ("trawl", "line", "survey")
    parameters: tuple = ()  # further (label, value)

    def __post_init__(self):
        self.years = range(FIRST, LAST + self.forecast + 1)
        self.seasons = range(1, len(self.lengths) + 1)
        self.morphs = list(product(range(1, self.sexes + 1), range(len(self.settlements))))
        self.places = list(product(range(self.areas), range(len(self.morphs))))
        self.fleets = (1, 2)
        random = np.random.default_rng(self.seed)
        self.recruits = {year: 1000 * random.lognormal(0, 0.5) for year in range(1985, 2020)}
        self.rate = {
            key: random.uniform(0.05, 0.3)
            for key in product(range(1985, 2020), self.seasons, (1, 2))
        }
        shares = random.uniform(1, 2, (self.areas, len(self.morphs)))
        self.shares = shares / shares.sum()
        self.start, self.middle, self.catch, self.ssb = {}, {}, {}, defaultdict(float)
        self._simulate()

    def mortality(self, year):
        trend = 0.02 * (min(year, LAST) - FIRST) if self.varying_m else 0
        return 0.2 + 0.3 / (1 + AGE) + max(trend, 0) + 0.05 * self.predator

    def weight(self, season, morph):
        sex, event = self.morphs[morph]
        return (1 + AGE + sum(self.lengths[: season - 1])) ** 1.5 / (sex + 0.1 * event)

    def fecundity(self, morph):
        mature = np.minimum(AGE / 3, 1) * (self.morphs[morph][0] == 1)
        return self.weight(self.spawning_season, morph) * mature

    def selectivity(self, fleet):
        return np.minimum(1, (AGE + 1) / (2 * fleet))

    def retention(self, fleet):
        return np.minimum(1, 0.2 + 0.2 * AGE) if self.discards and fleet == 1 else np.ones(AGES)

    def home(self, fleet):
        return (fleet - 1) % self.areas

    def pulls(self, year):
        """The log of the pull to another area, on fish up to age 1 and from age 4."""
        shift = 0.2 * (np.clip(year, FIRST, LAST) - LAST) if self.varying_movement else 0
        return -2 + shift, -1 - shift

    def movement(self, year):
        """(from, to, age)"""
        pull = np.exp(np.interp(AGE, (1, 4), self.pulls(year)))
        pulls = np.where(np.eye(self.areas, dtype=bool)[..., None], 1.0, pull)
        return pulls / pulls.sum(axis=1, keepdims=True)

    def _simulate(self):
        numbers = np.zeros((self.areas, len(self.morphs), AGES))
        for year, season in product(range(1990, self.years[-1] + 1), self.seasons):
            spawns = season == self.spawning_season
            fecundity = np.array([self.fecundity(m) for m in range(len(self.morphs))])
            self._equilibria(numbers, year, season, of_this_spawning=False)
            if spawns and self.spawning_time == 0:
                self.ssb[year] = self.female_share * (numbers * fecundity).sum(axis=(1, 2))
            self._equilibria(numbers, year, season, of_this_spawning=True)
            z = self._fish(numbers, year, season)
            if spawns and self.spawning_time > 0:
                alive = numbers * np.exp(-z * self.spawning_time)
                self.ssb[year] = self.female_share * (alive * fecundity).sum(axis=(1, 2))
            self.start[year, season] = numbers
            self.middle[year, season] = numbers * np.exp(-z / 2)
            numbers = numbers * np.exp(-z)
            if season == self.seasons[-1]:
                oldest = numbers[..., -1].copy()
                numbers = np.roll(numbers, 1, axis=-1) * (AGE > 0)
                numbers[..., -1] += oldest
            if self.sex_change:
                changing = self.sex_change * np.split(numbers, 2, axis=1)[self.sex_change < 0]
                numbers = numbers + np.concatenate([-changing, changing], axis=1)
            numbers = np.einsum("fma,fta->tma", numbers, self.movement(year))

    def _equilibria(self, numbers, year, season, of_this_spawning):
        for morph, (_, event) in enumerate(self.morphs):
            when, age, lag = self.settlements[event]
            if when == season and of_this_spawning == (lag == 0 and when == self.spawning_season):
                numbers[:, morph, age] += self.recruits[year - lag] * self.shares[:, morph]

    def _fish(self, numbers, year, season):
        """Records each fleet's catch, and returns Z over the season."""
        length = self.lengths[season - 1]
        natural = self.mortality(year) * length
        rates = np.zeros((2, *numbers.shape))
        for fleet in self.fleets:
            rate = self.rate[year, season, fleet] * self.selectivity(fleet)
            rates[fleet - 1, self.home(fleet)] = rate * (1 if self.pope else length)
        if self.pope:
            z, exposed = natural - np.log(1 - rates.sum(0)), numbers * np.exp(-natural / 2)
        else:
            z = natural + rates.sum(0)
            exposed = numbers * (1 - np.exp(-z)) / z
        for fleet in self.fleets:
            self.catch[year, season, fleet] = (rates[fleet - 1] * exposed)[self.home(fleet)]
        return z

    def tonnes(self, year, season, fleet, landed=False):
        weights = np.array([1.1 * self.weight(season, m) for m in range(len(self.morphs))])
        kept = self.retention(fleet) if landed else 1
        return (self.catch[year, season, fleet] * weights * kept).sum()


def report_text(stock, without=()):
    """The report, less the sections named in `without`."""
    version = "#V3.24U" if stock.old else "#V3.30.22.1;_safe;_Stock_Synthesis"
    lines = [version, "Convergence_Level: 1e-05 is_final_gradient", "KeyWords", "X TIME_SERIES"]
    for write in _SECTIONS:
        section = [" ".join(map(_word, _flat(row))) for row in write(stock)]
        if section and section[0].split()[0] not in without:
            lines += ["", *section]
    return "\n".join(lines) + "\n"


def _flat(row):
    return [one for part in row for one in (part if isinstance(part, np.ndarray) else [part])]


def _word(value):
    return value if isinstance(value, str) else f"{value:.6g}"


def _era(year):
    return {FIRST - 2: "VIRG", FIRST - 1: "INIT"}.get(year, "TIME" if year <= LAST else "FORE")


def _birth(stock, event):
    return stock.settlements[event][0] if stock.old else event + 1


def _definitions(stock):
    yield ["DEFINITIONS"]
    yield ["Season_Durations" + ":" * (not stock.old), *stock.lengths]
    yield ["fleet_names:", *stock.names]
    if not stock.old:
        time = stock.spawning_time * stock.lengths[stock.spawning_season - 1]
        yield ["Spawn_timing_in_season:", time]
        yield ["Fleet_type:", 1, 1, 4 if stock.predator else 3]


def _routes(stock):
    pairs = list(product(range(stock.areas), repeat=2))
    return [
        (s, a, b) for moves in (1, 0) for s in stock.seasons for a, b in pairs if (a != b) == moves
    ]


def _movement_labels(stock):
    moving = [(s, a, b) for s, a, b in _routes(stock) if a != b]
    return [f"MoveParm_{x}_seas_{s}_GP_1from_{a + 1}to_{b + 1}" for s, a, b in moving for x in "AB"]


def _parameters(stock):
    rows = [("Eggs/kg_inter_Fem_GP_1", 1), ("Eggs/kg_slope_wt_Fem_GP_1", 0)]
    rows += [("Herm_Infl_age", 3)] * bool(stock.sex_change) + [("M2_pred1", 0.05)] * stock.predator
    rows += [(label, -2) for label in _movement_labels(stock)]
    rows += [(f"{_movement_labels(stock)[0]}_dev_se", 1)] if stock.varying_movement else []
    rows += [("FracFemale_GP_1", stock.female_share if stock.female_share < 1 else 0.5)]
    rows += [("SR_LN(R0)", 6.9), ("SR_BH_steep", 0.8), ("SR_sigmaR", 0.5), ("SR_autocorr", 0.1)]
    yield ["PARAMETERS"]
    yield ["Num Label Value Status Parm_StDev"]
    for at, (label, value) in enumerate([*rows, *stock.parameters], 1):
        yield [at, label, value, "NA _"]
    yield [99, f"Main_RecrDev_{LAST}", 0.1, "act", 0.25]


def _parameters_by_year(stock):
    labels = _movement_labels(stock)
    yield ["MGparm_By_Year_after_adjustments"]
    yield ["Yr Change? FracFemale_GP_1", *labels]
    for year in stock.years:
        yield [year, 0, 0.5, *stock.pulls(year) * (len(labels) // 2)]


def _movement(stock):
    yield ["MOVEMENT in endyear"]
    yield [" Seas GP Source_area Dest_area minage maxage", AGE]
    for season, source, target in _routes(stock) * (stock.areas > 1):
        yield ["", season, 1, source + 1, target + 1, 1, 4, stock.movement(LAST)[source, target]]


def _time_series(stock):
    kinds = ("dead(B)", "retain(B)", "dead(N)", "Hrate" if stock.pope else "F")
    yield ["TIME_SERIES BioSmry_age:_1", "Pope's_approx" if stock.pope else "Continuous_F"]
    yield ["Area Yr Era Seas Bio_all SpawnBio", *(f"{k}:_{f}" for f in stock.fleets for k in kinds)]
    years = range(FIRST - 2, stock.years[-1] + 1)
    for area, year, season in product(range(stock.areas), years, stock.seasons):
        weights = [stock.weight(season, morph) for morph in range(len(stock.morphs))]
        row = [
            area + 1,
            year,
            _era(year),
            season,
            (stock.start[year, season][area] * weights).sum(),
        ]
        row += [stock.ssb[year][area] if season == stock.spawning_season else "_"]
        for fleet in stock.fleets:
            key = year, season, fleet
            totals = [stock.tonnes(*key), stock.tonnes(*key, landed=True), stock.catch[key].sum()]
            row += [*totals, stock.rate[key]] if stock.home(fleet) == area else ["_"] * 4
        yield row


def _spawn_recruit(stock):
    yield ["SPAWN_RECRUIT Function: 3"]
    yield [FIRST, LAST, "main_recdev:start_end"]
    yield ["Yr SpawnBio exp_recr with_regime bias_adjusted pred_recr dev biasadjuster era"]
    yield ["Virg 50000 1000 1000 1000 1000 - 0 Virg"]
    yield ["Init 50000 1000 1000 1000 1000 - 0 Init"]
    for year in stock.years:
        recruits, era = stock.recruits[year], "Main" if year <= LAST else "Fore"
        yield [year, stock.ssb[year].sum(), 900, 900, 900, recruits, np.log(recruits / 900), 0, era]


def _age_selex(stock):
    yield ["AGE_SELEX"]
    yield ["Asel_is_age_selectivity_alone"]
    yield ["factor fleet year seas gender morph label" if stock.old else _SELEX, AGE]
    for year, season, morph in product(stock.years, stock.seasons, range(len(stock.morphs))):
        labels = [year, season, stock.morphs[morph][0], morph + 1, "label"]
        if season == stock.spawning_season and stock.morphs[morph][0] == 1:
            yield ["Fecund NA", *labels, stock.fecundity(morph)]
        for fleet in stock.fleets:
            selected, weight = stock.selectivity(fleet), 1.1 * stock.weight(season, morph)
            yield ["Asel2", fleet, *labels, selected]
            yield ["bodywt", fleet, *labels, weight]
            if year == LAST + bool(stock.forecast):
                yield ["dead_nums", fleet, *labels, selected]
                yield ["dead*wt", fleet, *labels, selected * weight]
                yield ["sel*ret*wt", fleet, *labels, selected * weight * stock.retention(fleet)]


_SELEX = "Factor Fleet Yr Seas Sex Morph Label"


def _by_cell(stock, title, timings):
    yield [title]
    kinds = "Gender BirthSeas" if stock.old else "Sex Settlement"
    yield [f"Area Bio_Pattern {kinds} Morph Yr Seas Time Beg/Mid Era", AGE]
    years = range(FIRST - 2, stock.years[-1] + 1)
    for (area, morph), year, season in product(stock.places, years, stock.seasons):
        sex, event = stock.morphs[morph]
        time = year + sum(stock.lengths[: season - 1])
        labels = [area + 1, 1, sex, _birth(stock, event), morph + 1, year, season, time]
        for timing, values in timings.items():
            yield [*labels, timing, _era(year), values(year, season, area, morph)]


def _numbers(stock):
    timings = {
        "B": lambda year, season, *place: stock.start[year, season][place],
        "M": lambda year, season, *place: stock.middle[year, season][place],
    }
    return _by_cell(stock, "NUMBERS_AT_AGE", timings)


def _catch(stock):
    yield ["CATCH_AT_AGE"]
    yield ["Area Fleet Sex XX XX Morph Yr Seas XX Era", AGE]
    years = range(FIRST - 1, (LAST if stock.old else stock.years[-1]) + 1)
    fleets = (*stock.fleets, 3) if stock.predator else stock.fleets
    for fleet, morph, year, season in product(
        fleets, range(len(stock.morphs)), years, stock.seasons
    ):
        catch = stock.catch[year, season, min(fleet, 2)][morph] * (year <= LAST or not stock.pope)
        labels = [stock.home(fleet) + 1, fleet, stock.morphs[morph][0], "XX XX", morph + 1]
        yield [*labels, year, season, "XX", _era(year), catch]


def _mortality(stock):
    if not stock.old:
        yield from _by_cell(
            stock, "Natural_Mortality", {"B": lambda year, *_: stock.mortality(year)}
        )
        return
    yield ["Natural_Mortality Method:_3"]
    yield ["Bio_Pattern Gender BirthSeas Seas", AGE]
    for (sex, event), season in product(stock.morphs, stock.seasons):
        yield [1, sex, _birth(stock, event), season, stock.mortality(FIRST)]


def _biology(stock):
    yield ["Biology_at_age_in_endyr"]
    by_fleet = [f"SelWt:_{fleet} RetWt:_{fleet}" for fleet in stock.fleets]
    yield ["Seas Morph int_Age Wt_Beg Len_Mat Age_Mat Mat*Fecund", *by_fleet]
    for season, morph, age in product(stock.seasons, range(len(stock.morphs)), AGE):
        weight, fecundity = stock.weight(season, morph)[age], stock.fecundity(morph)[age]
        yield [season, morph + 1, age, weight, 1, min(age / 3, 1), fecundity, *[1.1 * weight] * 4]


def _body_weight(stock):
    yield ["MEAN_BODY_WT(begin)"]
    yield ["Morph Yr Seas", AGE]
    years = [FIRST] if stock.old else stock.years
    for morph, year, season in product(range(len(stock.morphs)), years, stock.seasons):
        yield [morph + 1, year, season, stock.weight(season, morph)]


_SECTIONS = (
    _definitions,
    _parameters,
    _parameters_by_year,
    _movement,
    _time_series,
    _spawn_recruit,
    _age_selex,
    _numbers,
    _catch,
    _mortality,
    _biology,
    _body_weight,
)


def write_report(folder, stock=None, *, without=(), name="Report.sso"):
    """Write a report, by default of the plainest stock, and return its path."""
    path = folder / name
    path.write_text(report_text(stock or Stock(), without), encoding="utf-8")
    return path
