"""What fishcast raises and warns with."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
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


_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())
_silent = ContextVar("silent", default=False)


def warn(message: str) -> None:
    """Issue a `FishcastWarning`, and add it to every list that is `collecting`."""
    line = " ".join(message.splitlines())
    for collected in _collectors.get():
        if line not in collected:
            collected.append(line)
    if not _silent.get():
        warnings.warn(message, FishcastWarning, stacklevel=3)


@contextmanager
def collecting(*, silently: bool = False) -> Iterator[list[str]]:
    """The warnings that this thread gives inside, one line each, for a result to carry.

    `silently` keeps them from the user and from outer lists, as for the trials of a search.
    """
    collected: list[str] = []
    outer = _collectors.set((collected,) if silently else (*_collectors.get(), collected))
    was_silent = _silent.set(silently or _silent.get())
    try:
        yield collected
    finally:
        _silent.reset(was_silent)
        _collectors.reset(outer)


def joined_warnings(*texts: str) -> str:
    """The text of a `warnings` or `notes` attribute: each line of `texts`, once."""
    return "\n".join(dict.fromkeys(line for text in texts for line in text.splitlines()))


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
