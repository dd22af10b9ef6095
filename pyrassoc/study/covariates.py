"""Each covariate's kind: a number, a date, a duration or categories.

`as_categories` is how the caller's user would ask for categories, for advice in messages.
"""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from pyrassoc.base.warn import warn
from pyrassoc.core.arrays import Bools
from pyrassoc.study import entry_errors
from pyrassoc.variables.dates import as_times, in_days
from pyrassoc.variables.factors import (
    as_floats,
    is_factor,
    is_number,
    level_text,
    numeric_share,
    observed_factor,
    with_plain_numbers,
)
from pyrassoc.variables.snps import is_snp

MOST_LEVELS = 1000
_FEW_LEVELS = 10
# A decimal comma, a unit, a currency, a time of day, or a year and month.
_MEASURE = re.compile(r"\s*[-−+<>$€£]?\s*\d[\d.,:/ ]*(?:(?<=\d{4})-\d\d)?\D{0,8}(?:(?<=m)2)?")


def groups_of(values: pd.Series, name: str) -> pd.Series:
    """A factor of the levels that occur, as text."""
    factor = observed_factor(values)
    levels = [level_text(level) for level in factor.cat.categories]
    if not is_snp(values):  # AA, Aa and aa are different genotypes
        entry_errors.warn_of_twin_levels(levels, name)
    # 1 and "1" in one column are one level, as in R.
    merged, distinct = pd.factorize(np.array(levels, dtype=object))
    codes = np.append(merged, -1)[factor.cat.codes.to_numpy()]
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(distinct)), values.index)


def _check_text(values: pd.Series, name: str, as_categories: str) -> None:
    """Text that is mostly numbers is seldom meant as categories."""
    distinct = pd.Series(values.dropna().unique(), dtype=object)
    is_word = pd.to_numeric(distinct, errors="coerce").isna()
    cause = f", because of {distinct[is_word].iloc[0]!r}" if is_word.any() else ""
    if np.count_nonzero(~is_word) > _FEW_LEVELS:
        raise ValueError(
            f"{name} looks numeric but is text{cause}; correct it, or declare its "
            f"{len(distinct):,} values categories, with {as_categories}"
        )
    if cause and np.count_nonzero(~is_word) > 1 and numeric_share(values) > 0.5:
        warn(f"{name} looks numeric but is text{cause}, so it is fitted as categories")
    elif len(measures := [x for x in distinct if _MEASURE.fullmatch(str(x))]) > _FEW_LEVELS:
        warn(
            f"{name} is text such as {measures[0]!r}, so it is fitted as {len(distinct):,} "
            f"categories. Make it plain numbers, or confirm with {as_categories}"
        )


def _check_level_count(values: pd.Series, name: str) -> None:
    levels, subjects = values.nunique(), values.count()
    if levels > max(0.75 * subjects, _FEW_LEVELS):  # pairs, some incomplete, stay below
        raise ValueError(
            f"{name} has {levels:,} different values among {subjects:,} subjects, as an id would; "
            "adjusting for it would leave nothing to test"
        )
    if levels > MOST_LEVELS:
        raise ValueError(f"{name} has {levels:,} categories, over the limit of {MOST_LEVELS:,}")


def with_times(values: pd.Series, name: str, as_categories: str) -> pd.Series:
    """`values`, with dates and durations as such even if they came as text."""
    values = values if is_factor(values) else with_plain_numbers(values.infer_objects())
    try:
        times = as_times(values, name)
    except ValueError as error:
        raise ValueError(f"{error}. If these are codes, give {as_categories}") from None
    if times is None:
        return values
    if pd.api.types.infer_dtype(values) == "string" and times.nunique() <= _FEW_LEVELS:
        warn(
            f"{name} is fitted as a number of days, where R would take such text as categories. "
            f"For those, give {as_categories}"
        )
    return times


def read_covariate(
    values: pd.Series, name: str, rows: Bools, as_categories: str
) -> tuple[pd.Series, str]:
    """Floats or a factor, missing outside `rows`, and the kind in words."""
    values = values.reset_index(drop=True)[rows]
    if values.dtype.kind in "mM":
        typed, kind = in_days(values), "date" if values.dtype.kind == "M" else "duration"
        if kind == "date":
            entry_errors.warn_of_placeholder_dates(np.asarray(typed), name)
    elif is_number(values):
        typed, kind = pd.Series(as_floats(values, name), values.index), "number"
        entry_errors.warn_of_missing_codes(np.asarray(typed), name)
        entry_errors.warn_of_numbered_groups(np.asarray(typed), name, as_categories)
    else:
        if not is_factor(values) and pd.api.types.infer_dtype(values) != "boolean":
            _check_text(values, name, as_categories)
        _check_level_count(values, name)
        typed = groups_of(values, name)
        count = len(typed.cat.categories)
        kind = f"{count} categories" if count > 1 else "1 category"
    return typed.reindex(range(len(rows))), kind
