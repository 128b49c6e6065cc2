"""What fishcast raises and warns with."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class FishcastError(ValueError):
    """A fault in the user's input. The message names the file, the place and the cure.

    Examples
    --------
    >>> import fishcast
    >>> try:
    ...     fishcast.Scenario(first_year=2030, last_year=2025)
    ... except fishcast.FishcastError as error:
    ...     print(error)
    last_year 2025 is before first_year 2030.
    """

    __module__ = "fishcast"


class FishcastWarning(UserWarning):
    """The work goes on, but the result may not mean what the user expects.

    Examples
    --------
    To stop a script at the first such warning, turn it into an error:

    >>> import warnings
    >>> import fishcast
    >>> warnings.simplefilter("error", fishcast.FishcastWarning)
    """

    __module__ = "fishcast"


def warn(message: str) -> None:
    """Issue a `FishcastWarning`."""
    warnings.warn(message, FishcastWarning, stacklevel=3)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the closest choice, with a leading space; empty if none is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5)
    return f' Did you mean "{by_folded[close[0]]}"?' if close else ""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of any FishcastError raised inside."""
    try:
        yield
    except FishcastError as error:
        raise FishcastError(f"{place}: {error}" if place else str(error)) from None
