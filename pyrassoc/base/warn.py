"""The package's warnings, and wording that messages share."""

from __future__ import annotations

import contextlib
import functools
import os
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_NOT_THE_USERS = (_PACKAGE, functools.__file__, contextlib.__file__)


class RassocWarning(UserWarning):
    """A result stands, but rests on something that the user should know of.

    Every warning of this package has this category, so one filter can silence them all or turn them
    into errors.

    Examples
    --------
    >>> import warnings
    >>> import pyrassoc as ra
    >>> with warnings.catch_warnings(action="ignore", category=ra.RassocWarning):
    ...     result = ra.MAX3([[10, 5, 0], [8, 4, 3]])  # has an empty cell
    """


class GuessWarning(RassocWarning):
    """An input was read in a way that neither an argument nor the file states.

    The message names the choice that was made, and how to state it. To make every guess an error,
    as ``--strict`` does, filter this category.

    Examples
    --------
    >>> import warnings
    >>> import pandas as pd
    >>> import pyrassoc as ra
    >>> lab = pd.DataFrame({"case": [1, 1, 0], "rs1": [1, 2, 3]})
    >>> with warnings.catch_warnings(action="error", category=ra.GuessWarning):
    ...     d = ra.read_study(lab, name_genotypes=[1, 2, 3])  # stated, so no guess
    """


class GuessText(str):
    """The message of a `GuessWarning`, among those that a report repeats."""


# Python's filters are shared by all threads, so `catch_warnings` cannot hold back just one's.
_HELD: ContextVar[list[RassocWarning] | None] = ContextVar("held", default=None)


def warn(message: str | RassocWarning) -> None:
    """Warn, pointing at the user's own line."""
    warning = RassocWarning(message) if isinstance(message, str) else message
    if (held := _HELD.get()) is not None:
        held.append(warning)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_NOT_THE_USERS):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def guess(message: str) -> None:
    """Warn of a reading that nobody stated. The message names the choice and how to state it."""
    warn(GuessWarning(message))


@contextmanager
def held_warnings() -> Iterator[list[RassocWarning]]:
    """Keep this thread's warnings in a list instead of giving them. `warn` gives one later."""
    held: list[RassocWarning] = []
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)


_ONE_CHANGE_OF_FILTERS = threading.RLock()


@contextmanager
def ignoring(category: type[Warning] = Warning, module: str = "") -> Iterator[None]:
    """Silence another library. Two threads at once would each restore the other's filters."""
    with _ONE_CHANGE_OF_FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=category, module=module)
        yield


def some_of(names: Iterable[object], shown: int = 5) -> str:
    """The first few names, and how many more there are."""
    texts = [str(name) for name in names]
    rest = len(texts) - shown
    return ", ".join(texts[:shown]) + (f" and {rest:,} more" if rest > 0 else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
