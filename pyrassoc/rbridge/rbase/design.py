"""R's design matrix, by the rule of Chambers and Hastie, Statistical Models in S, section 2.4.1.

A factor in a term loses its first level if the rest of that term is within an earlier one, and
keeps every level otherwise. formulaic has another rule, and so another model, where a product
lacks a main effect.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from pyrassoc.core.arrays import Floats
from pyrassoc.variables.design import MOST_CELLS, MOST_COLUMNS
from pyrassoc.variables.factors import is_factor
from pyrassoc.variables.formula import Term


def _codings(
    terms: Sequence[Term], variables: Mapping[str, pd.Series], intercept: bool
) -> list[list[list[tuple[str, str | None]]]]:
    """For each variable of each term, its name with each level that has a column, or with None."""
    found: list[list[list[tuple[str, str | None]]]] = []
    for j, term in enumerate(terms):
        found.append([])
        for name in term:
            levels = [None]
            if is_factor(variables[name]):
                rest = set(term) - {name}
                has_margin = not rest or any(rest <= set(earlier) for earlier in terms[:j])
                # Without an intercept, the first factor takes its place.
                levels = list(variables[name].cat.categories[int(has_margin and intercept) :])
                intercept = True
            found[-1].append([(name, level) for level in levels])
    return found


def model_matrix(
    terms: Sequence[Term], variables: Mapping[str, pd.Series], size: int, intercept: bool
) -> tuple[Floats, list[str]]:
    """`size` rows from complete floats and factors, and the names of the columns."""
    codings = _codings(terms, variables, intercept)
    width = intercept + sum(math.prod(map(len, term)) for term in codings)
    if width > MOST_COLUMNS or width * size > MOST_CELLS:
        raise ValueError(
            f"the model needs {width:,} coefficients for {size:,} subjects; the limits are "
            f"{MOST_COLUMNS:,} coefficients, and {MOST_CELLS:,} for the two multiplied"
        )
    # In a product, the levels of the first factor change fastest.
    columns = [()] * intercept + [x[::-1] for term in codings for x in product(*term[::-1])]
    matrix = np.ones((size, width))
    for j, column in enumerate(columns):
        for name, level in column:
            matrix[:, j] *= np.asarray(
                variables[name] if level is None else variables[name] == level
            )
    names = [":".join(name + (level or "") for name, level in column) for column in columns]
    return matrix, [name or "(Intercept)" for name in names]
