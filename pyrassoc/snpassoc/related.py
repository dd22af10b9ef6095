"""`related`: whom to leave out so that no related pair remains."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from pyrassoc.base.checks import type_name
from pyrassoc.base.types import Values
from pyrassoc.study.rows import table_of
from pyrassoc.variables.factors import as_factor, is_factor, level_text


def _identifiers(first: pd.Series, second: pd.Series) -> pd.Series:
    """Both columns as one factor, whose order breaks ties."""
    both = pd.concat([first.astype(object), second.astype(object)], ignore_index=True)
    if is_factor(first) and is_factor(second):
        levels = first.cat.categories.union(second.cat.categories, sort=False)
        return both.astype(pd.CategoricalDtype(levels))
    if len({isinstance(value, str) for value in both}) > 1:
        both = both.map(level_text)
    return as_factor(both)


def related(x: pd.DataFrame | Mapping[str, Values]) -> list[Hashable]:
    """Choose subjects to leave out, so that no related pair remains.

    The subject who is in most of the remaining pairs is chosen first. A tie goes to the first ID in
    sorted order.

    Parameters
    ----------
    x
        A table of related pairs, with the columns ID1 and ID2.

    Returns
    -------
    list
        The IDs to leave out. As in R, the last one chosen is listed first. IDs keep their type, so
        ``isin`` finds them.

    Examples
    --------
    >>> import pyrassoc as ra
    >>> ra.related({"ID1": ["S1", "S2", "S4"], "ID2": ["S2", "S3", "S5"]})
    ['S4', 'S2']
    """
    if not isinstance(x, pd.DataFrame | dict):
        raise TypeError(f"x must be a DataFrame of related pairs, not {type_name(x)}")
    pairs = table_of(x) if isinstance(x, dict) else x
    if absent := [name for name in ("ID1", "ID2") if name not in pairs]:
        raise ValueError(f"x needs the columns ID1 and ID2, but has no {absent[0]}")
    if (unnamed := pairs[["ID1", "ID2"]].isna().any(axis=1)).any():
        raise ValueError(f"an ID is missing in row {pairs.index[unnamed][0]}")
    identifiers = _identifiers(pairs["ID1"], pairs["ID2"])
    names, codes = identifiers.cat.categories.tolist(), identifiers.cat.codes.to_numpy()
    relatives: list[Counter[int]] = [Counter() for _ in names]
    for a, b in codes.reshape(2, -1).T.tolist():
        relatives[a][b] += 1
        relatives[b][a] += 1

    counts = np.bincount(codes, minlength=len(names)).tolist()
    queue = sorted((-count, subject) for subject, count in enumerate(counts) if count)
    dropped = []
    while queue:
        queued, subject = heapq.heappop(queue)
        if counts[subject] == -queued:
            dropped.append(names[subject])
            for relative, shared in relatives[subject].items():
                counts[relative] -= shared
        elif counts[subject] > 0:  # some of its pairs have gone since it was queued
            heapq.heappush(queue, (-counts[subject], subject))
    return dropped[::-1]
