"""Where ssfuture 1.4 does not do what a configuration asks. fishcast does what is asked."""

from collections.abc import Iterator

from fishcast.io.ssfuture.configuration import Configuration, Harvest

IGNORED_MULTIPLIER = (
    "ssfuture's fault: it ignores the multiplier on F (CES.multi, CES.multi.year and CES.plus) once"
    " the caps of catch.capping apply, for every fleet"
)
LEFTOVER_QUOTA = (
    "ssfuture's fault: with start.regulation before initial.year, it does not renew the caps when a"
    " run starts, so leftover quota passes from one run to the next"
)
_IGNORED_PLUS = "ssfuture's fault: {function} ignores CES.plus"
_WRONG_SHARES = (
    "ssfuture's fault: under {function} it divides the catch among the fleets by {source}, and not"
    " by the F that they fish with, so its catches by fleet are wrong"
)
_ERROR_AFTER_QUOTAS = (
    "ssfuture's fault: it applies F.sigma after it has fitted F to a cap or a quarter's catch, so"
    " its catches miss those amounts"
)
_HYBRID_MULTIPLIERS = "ssfuture's fault: MP.hybrid uses fleet.multi1 in the place of fleet.multi2"


def starting_ratio(ssb: float, limit: float) -> str:
    """The fault of a stock that starts at `ssb`, below the hockey-stick's `limit`."""
    return (
        f"ssfuture's fault: the stock starts at an SSB of {ssb:,.0f} t, below the hockey-stick's"
        f" HSlimit of {limit:,.0f} t, and it scales every year's recruits by that starting ratio"
        f" ({ssb / limit:.2f}) as well as by the year's own"
    )


def harvest_faults(configuration: Configuration) -> list[str]:
    """Those that the configuration's `MP` and `args.mp` meet."""
    found = (fault for one in configuration.harvests for fault in _faults(one, configuration))
    return list(dict.fromkeys(found))


def _faults(harvest: Harvest, configuration: Configuration) -> Iterator[str]:
    function, regulated = harvest.function, harvest.regulated
    if harvest.caps and any(harvest.multipliers[year] != 1 for year, _ in regulated):
        yield IGNORED_MULTIPLIER
    if harvest.regulation < harvest.years[0] and any(1 not in cap.resets for cap in harvest.caps):
        yield LEFTOVER_QUOTA
    if configuration.f_sigma and regulated and (harvest.caps or harvest.quarterly_catch):
        yield _ERROR_AFTER_QUOTAS
    uses_multiplier = harvest.has_free_quarters or not (harvest.caps or harvest.quarterly_catch)
    if function != "MP.CESqt3" and harvest.plus and uses_multiplier:
        yield _IGNORED_PLUS.format(function=function)
    shares = configuration.reported_shares
    fished = [harvest.before] * harvest.has_free_quarters + [harvest.after] * bool(regulated)
    if configuration.is_hybrid:
        if regulated and harvest.after.multipliers != harvest.before.multipliers:
            yield _HYBRID_MULTIPLIERS
        if (regulated and harvest.caps) or not all(map(shares.is_like, fished)):
            yield _WRONG_SHARES.format(function="MP.hybrid", source="its last element's Fyear1")
    elif function == "MP.CESqt4" and not harvest.caps and not all(map(shares.is_like, fished)):
        yield _WRONG_SHARES.format(function=function, source="Fyear1 and fleet.multi1")
