"""The table of a scenario that gives real years to a model whose "years" are quarters."""

from fishcast.scenario.base import Table, Year


class Calendar(Table):
    """Makes every year of the scenario a real year, whose seasons are the model's own "years"."""

    step: Year
    """One of the model's own "years" that is the first season of a real year."""
    year: Year
    """That real year."""
