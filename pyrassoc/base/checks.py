"""Checks on the numbers, flags and choices that users pass as arguments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from pyrassoc.base.arguments import named

Choice = TypeVar("Choice", bound=str)


class NotANumberError(TypeError, ValueError):
    """Both, since programs catch either for text where a number belongs."""


def type_name(value: object) -> str:
    """With its library if the name alone would puzzle, as in "a DataFrame, not DataFrame"."""
    kind, library = type(value).__name__, type(value).__module__.partition(".")[0]
    if kind in ("DataFrame", "LazyFrame", "Table") and library not in ("pandas", "pyrassoc"):
        return f"a {kind} of {library}; convert it to pandas, as with .to_pandas()"
    return kind


def is_real(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def checked_between(value: Any, name: str, low: float, high: float, *, ends: bool = False) -> float:
    """`ends` allows the two bounds themselves."""
    if not is_real(value):
        raise NotANumberError(f"{named(name)} must be a number, not {value!r}")
    if not (low <= value <= high if ends else low < value < high):
        raise ValueError(f"{named(name)} must be between {low:g} and {high:g}, not {value}")
    return float(value)


def checked_whole(value: Any, name: str, least: int, most: float = math.inf) -> int:
    if not is_real(value):
        raise NotANumberError(f"{named(name)} must be a whole number, not {value!r}")
    if not (least <= value <= most and value != math.inf and value == int(value)):
        span = f"of at least {least:,}" if most == math.inf else f"from {least:,} to {most:,}"
        raise ValueError(f"{named(name)} must be a whole number {span}, not {value}")
    return int(value)


def checked_flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{named(name)} must be True or False, not {value!r}")
    return bool(value)


def completions(text: object, choices: Sequence[Choice]) -> list[Choice]:
    """The choice that `text` is, or else all that it begins."""
    if not isinstance(text, str):
        return []
    whole = [choice for choice in choices if choice == text]
    return whole or [choice for choice in choices if choice.startswith(text.lower())]


def matched(text: object, choices: Sequence[Choice], name: str) -> Choice:
    """The one choice that `text` is, or begins, as with R's ``match.arg``."""
    found = completions(text, choices)
    if len(found) != 1:
        raise ValueError(f"{named(name)} must be one of {', '.join(choices)}, not {text!r}")
    return found[0]
