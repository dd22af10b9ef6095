"""Making and converting vectors."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.printable import Printable
from pyrassoc.base.rformat import r_round
from pyrassoc.base.warn import warn
from pyrassoc.rbridge.rbase import values as v
from pyrassoc.rbridge.rbase.shapes import Matrix, WithParts, shaped
from pyrassoc.snpassoc import generics
from pyrassoc.variables.factors import as_factor, is_factor, observed_factor
from pyrassoc.variables.functions import FUNCTIONS
from pyrassoc.variables.snps import is_snp, snp_positions

NUMBER = re.compile(
    r"\s*[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|inf(inity)?|nan)\s*", re.IGNORECASE
)
TRUTHS = {
    **dict.fromkeys(("T", "TRUE", "true", "True"), True),
    **dict.fromkeys(("F", "FALSE", "false", "False"), False),
}
_SIX_FIGURES = {
    "min": "Min.", "25%": "1st Qu.", "50%": "Median", "mean": "Mean", "75%": "3rd Qu.",
    "max": "Max.",
}  # fmt: skip
_SLACK = 1e-10  # R's allowance for rounding at the end of a sequence


def seq(start: Any, stop: Any, by: Any = None, length_out: Any = None) -> pd.Series:
    """From `start` to `stop`, both included. Without `by` it may count down, as ``1:0`` does."""
    start, stop = v.vector(start).item(), v.vector(stop).item()
    if length_out is not None:
        return pd.Series(np.linspace(start, stop, math.ceil(length_out)))
    step = (1 if stop >= start else -1) if by is None else by
    if (stop - start) * step < 0:
        raise ValueError(f"cannot count from {start} to {stop} in steps of {step}")
    values = start + np.arange(int((stop - start) / step + _SLACK) + 1) * step
    if by is None:
        return pd.Series(values.astype(int) if start == int(start) else values)
    past = (values - stop) * step > 0
    return pd.Series(np.where(past, stop, values) if past.any() else values)


def rep(x: Any, times: Any = 1, length_out: Any = None, each: int = 1) -> pd.Series:
    values, counts = v.vector(x), v.floats(v.vector(times)).astype(int)
    positions = np.repeat(np.arange(len(values)), int(each))
    if length_out is not None:
        positions = np.resize(positions, int(length_out))
    else:
        positions = np.tile(positions, counts[0]) if len(counts) == 1 else positions.repeat(counts)
    repeated = values.iloc[positions]
    return v.with_names(repeated, v.names_of(repeated))


def factor(x: Any, levels: Any = None, labels: Any = None) -> pd.Series:
    """R's ``factor``: levels that are text, in R's order."""
    values = v.vector(x)
    if levels is None:
        levels = pd.Series(observed_factor(values).cat.categories.tolist())
    known = pd.Index(v.texts(v.vector(levels).dropna()), dtype=object)
    shown = known.tolist() if labels is None else v.texts(v.vector(labels))
    if len(shown) == 1 < len(known):
        shown = [f"{shown[0]}{i + 1}" for i in range(len(known))]
    if len(shown) != len(known):
        raise ValueError(f"there are {len(shown)} labels for {len(known)} levels")
    numbers, merged = pd.factorize(pd.Index(shown))
    chosen = np.append(numbers, -1)[known.get_indexer(pd.Index(v.texts(values), dtype=object))]
    return pd.Series(pd.Categorical.from_codes(chosen, merged), values.index)


def recode(x: Any, new: dict[str, Any], default: Any = None) -> pd.Series:
    """dplyr's ``recode``. Without a `default`, other text stays if the new values are text."""
    values = v.vector(x)
    to_text = any(isinstance(item, str) for item in (*new.values(), default))
    if is_factor(values):
        levels = pd.Series(v.texts(pd.Series(values.cat.categories.tolist())), dtype=object)
        recoded = recode(levels, new, default)
        found = recoded.reindex(values.cat.codes)
        found = factor(found, recoded.drop_duplicates()) if to_text else found
    else:
        is_text = v.type_of(values) == v.TEXT
        keys: dict[Any, Any] = new if is_text else {float(key): y for key, y in new.items()}
        others = values.notna() & ~values.isin(list(keys))
        stays = default is None and is_text == to_text
        if stays and not is_text and others.any():
            raise ValueError(
                f"recode() has no new value for {values[others].iloc[0]}, which R keeps in a "
                "vector of doubles and makes NA in one of integers; give it one, or a default"
            )
        if default is None and not stays and others.any():
            warn(f"recode() has no new value for {values[others].iloc[0]!r}, which became NA")
        cells = [
            None if pd.isna(item) else keys.get(item, item if stays else default)
            for item in values.tolist()
        ]
        found = pd.Series([np.nan if pd.isna(y) else y for y in cells], dtype=object)
        found = found if to_text else found.astype(float)
    return found.reset_index(drop=True) if v.names_of(values) else found.set_axis(values.index)


def _numbers(x: pd.Series) -> pd.Series:
    if is_factor(x) or v.type_of(x) != v.TEXT:
        return v.as_type(v.codes(x), v.DOUBLE)
    items = [text or "NA" for text in v.texts(x)]
    if any(text.strip().lstrip("+-").lower().startswith("0x") for text in items):
        raise ValueError("hexadecimal numbers are not supported")
    if lost := [text for text in items if not NUMBER.fullmatch(text) and text.strip() != "NA"]:
        warn(f"text such as {lost[0]!r} is no number, and became NA")
    return pd.Series([text if NUMBER.fullmatch(text) else "nan" for text in items]).astype(float)


def convert(x: Any, to: str) -> Any:
    """R's ``as.numeric`` and its kin; `to` is numeric, integer, character, logical or factor.

    The numbers of a factor are those of its levels, from 1.
    """
    x = shaped(x)
    if v.is_list(x) or v.is_frame(x):
        items = [v.codes(v.vector(item)) for item in v.items_of(x)[0]]
        if any(len(item) != 1 for item in items):
            raise ValueError(f"only a list of single values can be made {to}")
        values = pd.concat([convert(item, to) for item in items], ignore_index=True)
    else:
        values = v.vector(x)
    if to == "factor":
        return values if is_factor(values) else factor(values)
    if to == "character":
        result = v.as_type(values, v.TEXT)
    elif to == "logical" and v.type_of(values) == v.TEXT:
        result = pd.Series([TRUTHS.get(text or "") for text in v.texts(values)], dtype="boolean")
    elif to == "logical":
        result = v.as_type(values, v.LOGICAL)
    else:
        result = _numbers(values)
        result = v.as_type(np.trunc(result), v.INTEGER) if to == "integer" else result
    if v.is_single(x):
        return v.shaped_like(x, result)
    return result.reset_index(drop=True) if v.names_of(values) else result.set_axis(values.index)


def rounded(x: Any, digits: int = 0, *, significant: bool = False) -> Any:
    """R's ``round``, or its ``signif``. Python's ``round`` settles some halves the other way."""
    x = shaped(x)
    if v.is_frame(x):
        return x.apply(rounded, digits=digits, significant=significant)
    numbers = v.floats(v.vector(x))
    if significant:
        with np.errstate(all="ignore"):
            power = max(digits, 1) - 1 - np.floor(np.log10(abs(numbers)))
            up, down = 10 ** np.maximum(power, 0), 10 ** np.maximum(-power, 0)
            nearest = np.rint(numbers * up / down) / up * down
        numbers = np.where(np.isfinite(nearest), nearest, numbers)
    else:
        numbers = r_round(numbers, int(digits))
    return v.shaped_like(x, pd.Series(numbers))


def cut(x: Any, breaks: Any, labels: Any = None, **options: bool) -> pd.Series:
    """R's ``cut``; the options are `right`, `include_lowest` and `ordered_result`."""
    edges = v.floats(v.vector(breaks)).tolist()
    names = labels if labels is None or labels is False else v.texts(v.vector(labels))
    values = v.vector(x)
    groups = FUNCTIONS["cut"](values, edges if edges[1:] else edges[0], names, **options)
    return groups.reset_index(drop=True) if v.names_of(values) else groups


def _with_missing(side: pd.Series, use_na: str) -> pd.Series:
    if use_na == "no" or (use_na == "ifany" and side.notna().all()):
        return side
    return factor(side, side.cat.categories).cat.add_categories("<NA>").fillna("<NA>")


def table(x: Any, y: Any = None, use_na: str = "no") -> pd.Series | Matrix:
    """Counts of one vector's values, or of two vectors' pairs; `use_na` is R's ``useNA``."""
    sides = [side for side in (x, y) if side is not None]
    if v.is_frame(x) and y is None and x.shape[1] <= 2:
        sides = [column for _, column in x.items()]
    factors = [_with_missing(as_factor(v.vector(side)), use_na) for side in sides]
    if len({len(side) for side in factors}) > 1:
        raise ValueError("the two vectors of a table must be equally long")
    labels = [v.texts(pd.Series(side.cat.categories.tolist())) for side in factors]
    cells = np.array([side.cat.codes for side in factors])
    counts = np.zeros([len(side) for side in labels], dtype=int)
    np.add.at(counts, tuple(cells[:, (cells >= 0).all(axis=0)]), 1)
    return pd.Series(counts, labels[0]) if len(sides) == 1 else Matrix(counts, *labels)  # type: ignore[call-overload]


@dataclass(frozen=True, repr=False)
class Description(Printable):
    """What can be printed but not taken apart, as its layout is not R's."""

    text: str

    def __str__(self) -> str:
        return self.text


def layered_table(x: Any, y: Any, z: Any, use_na: str = "no") -> Description:
    """R's print of a table of three vectors: the first two, for each value of the third."""
    rows, columns, layers = (_with_missing(as_factor(v.vector(side)), use_na) for side in (x, y, z))
    levels = v.texts(pd.Series(layers.cat.categories.tolist()))
    within = (layers.cat.codes.to_numpy() == k for k in range(len(levels)))
    tables = (table(rows[kept], columns[kept]).to_string() for kept in within)
    return Description("\n".join(map(", ,  = {}\n\n{}\n".format, levels, tables)))


def summary(x: Any) -> Any:
    """R's ``summary`` of numbers or of a factor, and pyrassoc's of SNPs and results."""
    if isinstance(x, WithParts) and hasattr(x, "summary"):
        return x.summary()
    if is_snp(x) or isinstance(x, Printable) or (v.is_frame(x) and snp_positions(x)):
        return generics.summary(x)
    if isinstance(x, pd.DataFrame):
        return Description(x.describe(include="all").to_string())
    values = v.vector(x)
    if is_factor(values):
        figures = table(values)
    elif v.type_of(values) in (v.INTEGER, v.DOUBLE):
        figures = values.astype(float).describe()[list(_SIX_FIGURES)].rename(_SIX_FIGURES)
    else:
        return Description(values.describe().to_string())
    missing = int(values.isna().sum())
    return v.c(figures, ("NA's", missing)) if missing else figures
