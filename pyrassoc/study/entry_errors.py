"""Warnings of the usual data entry errors in a column. The values are still used as they are."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.missing import MISSING_WORDS
from pyrassoc.base.warn import counted, guess, some_of, warn
from pyrassoc.core.arrays import Floats
from pyrassoc.study import columns
from pyrassoc.study.words import folded

_MISSING_CODES = (
    -1, -3, -7, -8, -9, -77, -88, -99, -99.9, -777, -888, -999, -999.9, -9999, -99999,
    9, 88, 99, 99.9, 777, 888, 999, 999.9, 8888, 9999, 99999,
)  # fmt: skip
# Day 0 of spreadsheets, SAS and Unix, and the ends of databases' calendars.
_PLACEHOLDER_DATES = np.array(
    ["0001-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1960-01-01", "1970-01-01",
     "2999-12-31", "9999-01-01", "9999-09-09", "9999-12-31"], "datetime64[D]",
)  # fmt: skip
_STATUS_CODINGS = ({0, 1}, {1, 2})
_MOST_STATUS_VALUES = 6


def _listed(values: Floats) -> str:
    return some_of(f"{value:g}" for value in values)


def _codes_among(distinct: Floats) -> Floats:
    """The usual codes for a missing value that lie apart from the other values."""
    suspect = np.isin(distinct, _MISSING_CODES)
    if np.count_nonzero(~suspect) < 2:
        return distinct[:0]
    codes, rest = distinct[suspect], distinct[~suspect]
    low, high = rest[0], rest[-1]
    far = (codes < low - (high - low)) | (codes > high + (high - low))
    # -1, 0, 1 is a coding of its own, and so is a run of whole numbers that goes on below 0.
    below = (codes < 0) & (low >= 0) & ((codes < -1) | (low > 0))
    return codes[far | below]


def warn_of_missing_codes(values: Floats, name: str) -> None:
    codes = _codes_among(np.unique(values[~np.isnan(values)]))
    if len(codes):
        subjects = counted(int(np.isin(values, codes).sum()), "subject")
        warn(
            f"{name} is {_listed(codes)} for {subjects}, which is used as a number. If that is a "
            "code for a missing value, set it to missing, or read the file with "
            f"{arg('missing', codes[0])}"
        )


def warn_of_placeholder_dates(days: Floats, name: str) -> None:
    suspect = np.isin(days, _PLACEHOLDER_DATES.astype(float))
    if suspect.any() and not suspect.all():
        low, high = days[~suspect].min(), days[~suspect].max()
        far = days[suspect & (np.abs(days - (low + high) / 2) > high - low)]
        if len(far):
            warn(
                f"{name} is {np.datetime64(int(far[0]), 'D')} for {counted(len(far), 'subject')}, "
                "far from the other dates. If that stands for an unknown date, set it to missing"
            )


def warn_of_stray_codes(values: Floats, name: str) -> None:
    """For a trait that is taken as quantitative because it has more than two values."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    if 2 < len(distinct) <= _MOST_STATUS_VALUES:
        commonest = set(distinct[np.argsort(-counts, kind="stable")[:2]])
        for usual in (commonest, *_STATUS_CODINGS):
            stray = ~np.isin(distinct, list(usual))
            rest, is_status = distinct[stray], usual in _STATUS_CODINGS
            coded = np.isin(rest, _MISSING_CODES) | (is_status & (rest <= 0))
            few = counts[stray].sum() <= max(1, counts.sum() / (10 if is_status else 50))
            if usual <= set(distinct) and (few or coded.all()):
                control, case = sorted(usual)
                guess(
                    f"{name} is analysed as a quantitative trait, since besides {control:g} and "
                    f"{case:g} it has {_listed(rest)}. If it is a status, say so with "
                    f"{arg('case', case)} and {arg('control', control)}"
                )
                return
    warn_of_missing_codes(values, name)


def warn_of_numbered_groups(values: Floats, name: str, as_categories: str) -> None:
    if not (columns.SEX.fullmatch(name) or columns.GROUPING.fullmatch(name)):
        return
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) > 2 and (distinct % 1 == 0).all() and not len(_codes_among(distinct)):
        warn(
            f"{name} is fitted as one number, though {_listed(distinct)} look like codes of "
            f"groups. For categories, give {as_categories}"
        )


def warn_of_twin_levels(levels: Sequence[str], name: str) -> None:
    spellings: dict[str, list[str]] = {}
    for level in levels:
        spellings.setdefault("".join(folded(level).split()), []).append(level)
    if twins := [" and ".join(map(repr, same)) for same in spellings.values() if len(same) > 1]:
        warn(
            f"{name} has values that differ only in letter case, spacing or accents, and they "
            f"count as different groups: {'; '.join(twins[:3])}"
        )
    if blank := [level for level in levels if level.strip() in MISSING_WORDS]:
        warn(f"{name} has the text {blank[0]!r}, which counts as a group and not as missing")
