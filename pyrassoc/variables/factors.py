"""R's factors: which levels a variable has, and in what order."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.rformat import format_number
from pyrassoc.core.arrays import Floats
from pyrassoc.variables.dates import as_times, in_days

# Unicode's default order for these signs; all come before digits, and digits before letters.
_SIGNS = "\t _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$"
_LETTERS = str.maketrans({"æ": "ae", "œ": "oe", "ø": "o\u0338", "ł": "l\u0335", "đ": "d\u0335"})


def english_order(text: str) -> tuple[list[int], str, list[bool]]:
    """A sort key for R's order in an English locale: letters, then accents, then case."""
    folded = unicodedata.normalize("NFD", text.casefold().translate(_LETTERS))
    letters = [
        _SIGNS.index(char) - len(_SIGNS) if char in _SIGNS else ord(char)
        for char in folded
        if not unicodedata.combining(char)
    ]
    return letters, folded, [char.isupper() for char in text]


def level_text(level: Any) -> str:
    if isinstance(level, bool | np.bool_):
        return "TRUE" if level else "FALSE"
    if isinstance(level, float | np.floating):
        return format_number(float(level), 15)
    if isinstance(level, pd.Timestamp) and level == level.normalize():
        return str(level.date())
    return str(level)


def sorted_levels(values: Iterable[Any]) -> list[Any]:
    levels = list(values)
    if all(isinstance(level, int | float | np.number | np.bool_) for level in levels):
        return sorted(levels)
    return sorted(levels, key=lambda level: english_order(str(level)))


def as_series(values: Any, name: str) -> pd.Series:
    if isinstance(values, pd.Series):
        return values
    if isinstance(values, str) or np.ndim(values) != 1:
        raise ValueError(f"{name} must be a vector, with one value for each subject")
    return pd.Series(values)


def is_factor(values: pd.Series) -> bool:
    return isinstance(values.dtype, pd.CategoricalDtype)


def is_number(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def with_plain_numbers(values: pd.Series) -> pd.Series:
    """Floats for decimals, and for the types in which NaN is a value and not a missing one."""
    dtype = values.dtype
    if dtype.kind == "f":
        plain = dtype in (np.float64, np.float32)
    else:
        plain = dtype.kind != "O" or pd.api.types.infer_dtype(values) != "decimal"
    if plain:
        return values
    return pd.Series(values.to_numpy(float, na_value=np.nan), values.index, name=values.name)


def as_factor(values: pd.Series) -> pd.Series:
    """Like R's ``as.factor``: a categorical keeps its levels; other values are sorted."""
    if is_factor(values):
        return values
    return values.astype(pd.CategoricalDtype(sorted_levels(values.dropna().unique())))


def observed_factor(values: pd.Series) -> pd.Series:
    """Like R's ``factor``: only the levels that occur."""
    return as_factor(values).cat.remove_unused_categories()


def as_floats(values: pd.Series, name: str) -> Floats:
    """Dates and durations count days."""
    values = values.infer_objects()
    if (times := as_times(values, name)) is not None:
        values = in_days(times)
    if not pd.api.types.is_numeric_dtype(values):
        present = values.dropna().astype(object)
        texts = present[pd.to_numeric(present, errors="coerce").isna()]
        if len(texts) or is_factor(values):
            example = (texts if len(texts) else present).iloc[0]
            raise ValueError(f"{name} must be numeric, but has the category or text {example!r}")
        values = pd.to_numeric(values)
    floats = values.to_numpy(dtype=float, na_value=np.nan)
    if np.isinf(floats).any():
        raise ValueError(
            f"{name} is infinite in the row labelled {values.index[np.isinf(floats)][0]}"
        )
    return floats


def numeric_share(values: pd.Series) -> float:
    """The share of the values that are numbers, or text that spells one."""
    present = values.dropna().astype(object)
    return float(pd.to_numeric(present, errors="coerce").notna().mean())
