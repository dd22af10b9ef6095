"""The design matrix of a formula's terms, by R's rule.

A factor in a term loses its first level if the rest of that term is empty or within an earlier
term, and keeps every level otherwise. formulaic has another rule, and so fits another model, where
a product lacks a main effect. As in R, such a product can give columns that the others determine.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from pyrassoc.core.arrays import Bools, Floats
from pyrassoc.variables.factors import is_factor
from pyrassoc.variables.formula import Term, variables_of

MOST_COLUMNS, MOST_CELLS = 5000, 500_000_000

# A variable's share of a column: its name, and a factor's level by its position.
_Part = tuple[str, int | None]


def _codings(
    terms: Sequence[Term], levels: Mapping[str, pd.Index], intercept: bool
) -> Iterator[list[list[_Part]]]:
    """For each term, and each of its variables, the parts that it can give a column."""
    for j, term in enumerate(terms):
        coding: list[list[_Part]] = []
        for name in term:
            if name not in levels:
                coding.append([(name, None)])
                continue
            rest = set(term) - {name}
            has_margin = not rest or any(rest.issubset(earlier) for earlier in terms[:j])
            coding.append([(name, k) for k in range(has_margin and intercept, len(levels[name]))])
            intercept = True  # if there was none, the first factor has taken its place
        yield coding


def _check_size(width: int, n_rows: int) -> None:
    if width > MOST_COLUMNS or width * n_rows > MOST_CELLS:
        raise ValueError(
            f"the covariates need {width:,} coefficients for {n_rows:,} subjects; the limits are "
            f"{MOST_COLUMNS:,} coefficients, and {MOST_CELLS:,} for the two multiplied"
        )


def design_matrix(
    terms: Sequence[Term], values: Mapping[str, pd.Series], rows: Bools, *, intercept: bool = True
) -> tuple[Floats, list[str]]:
    """The intercept and the terms, in treatment contrasts, from floats and factors.

    Only `rows` are filled, and must have no missing value; the others are NaN.
    """
    used = {name: values[name][rows] for name in variables_of(terms)}
    factors = {k: x.cat.remove_unused_categories().cat for k, x in used.items() if is_factor(x)}
    levels = {name: x.categories for name, x in factors.items()}
    numbers = {k: (factors[k].codes if k in factors else x).to_numpy() for k, x in used.items()}
    codings = list(_codings(terms, levels, intercept))
    _check_size(intercept + sum(math.prod(map(len, coding)) for coding in codings), len(rows))
    # In a product, the levels of the first factor change fastest.
    columns = [parts[::-1] for coding in codings for parts in product(*coding[::-1])]
    matrix = np.full((len(rows), intercept + len(columns)), np.nan)
    matrix[rows, :intercept] = 1.0
    for j, parts in enumerate(columns, intercept):
        matrix[rows, j] = math.prod(numbers[x] if k is None else numbers[x] == k for x, k in parts)
    names = [
        ":".join(x if k is None else f"{x}{levels[x][k]}" for x, k in parts) for parts in columns
    ]
    return matrix, ["(Intercept)"] * intercept + names
