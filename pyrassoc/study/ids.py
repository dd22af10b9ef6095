"""Joining two tables by their subjects' ids."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from pyrassoc.base.warn import counted, guess, some_of
from pyrassoc.core.arrays import Ints

_LEADING_ZEROS = re.compile(r"^0+(?=\d+$)")


def loosely(key: Any) -> Any:
    """An id, or a tuple of its parts, without letter case and the zeros that Excel drops."""
    if isinstance(key, tuple):
        return tuple(map(loosely, key))
    return _LEADING_ZEROS.sub("", key.casefold()) if isinstance(key, str) else key


def share_ids(ours: Iterable[Hashable], theirs: Iterable[Hashable]) -> bool:
    """Whether `rows_by_id` could match any."""
    own, other = set(ours), set(theirs)
    return not (own.isdisjoint(other) and set(map(loosely, own)).isdisjoint(map(loosely, other)))


def rows_by_id(ours: Sequence[Hashable], theirs: Sequence[Hashable]) -> Ints:
    """For each of our ids, its last row among `theirs`, or -1. None is no id.

    Ids that differ only as `loosely` allows are matched as a guess, provided that this makes no two
    ids of either table the same.
    """
    row_of = {key: row for row, key in enumerate(theirs) if key is not None}
    rows = np.array([row_of.get(key, -1) for key in ours], dtype=np.int64)
    unmatched = [at for at in np.flatnonzero(rows < 0).tolist() if ours[at] is not None]
    if not unmatched:
        return rows
    taken = set(rows.tolist())
    loose_row_of = {loosely(key): row for key, row in row_of.items() if row not in taken}
    gained = [at for at in unmatched if loose_row_of and loosely(ours[at]) in loose_row_of]
    if not gained or any(len(set(map(loosely, ids))) < len(ids) for ids in (row_of, set(ours))):
        return rows
    rows[gained] = [loose_row_of[loosely(ours[at])] for at in gained]
    guess(
        f"{counted(len(gained), 'id')} matched only without letter case and leading zeros "
        f"({some_of((ours[at] for at in gained), 3)}); to be sure, spell them alike in both tables"
    )
    return rows
