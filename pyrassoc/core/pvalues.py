"""A statistic and its p-value on checked tables, by any method."""

from __future__ import annotations

from typing import Any, NamedTuple, get_args

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.types import Method
from pyrassoc.core import exact, resampling
from pyrassoc.core.arrays import Floats, Numeric
from pyrassoc.core.counts import Counts
from pyrassoc.core.region import Lattice
from pyrassoc.core.statistics.base import Statistic
from pyrassoc.core.threads import ordered_map, slices

METHODS: tuple[str, ...] = get_args(Method)
SIMULATED = ("bvn", "boot", "perm")
CONDITIONAL = ("perm", "exact")

_BLOCK = 8192
_LOG10 = float(np.log(10))


class Outcome(NamedTuple):
    statistic: Numeric
    p: Numeric
    neg_log10_p: Numeric
    model: Numeric = None  # only where a lattice decides it; otherwise the statistic knows


def from_log_p(statistic: Numeric, log_p: Numeric) -> Outcome:
    return Outcome(statistic, np.exp(log_p), 0.0 - log_p / _LOG10)


@np.errstate(all="ignore")
def on_lattice(statistic: Statistic, lattice: Lattice) -> Outcome:
    data: Any = lattice.scores
    value = np.array(statistic.value(data), dtype=float)
    rows = np.flatnonzero(~np.isnan(value))
    log_p, model = (
        value.copy(),
        np.full(len(value), "", object) if statistic.ranks_by_tails else None,
    )
    if len(rows):
        defined = lattice if len(rows) == len(value) else lattice.take(rows)
        ranking = statistic.ranking(defined)
        value[rows], log_p[rows] = ranking.value, defined.log_p(ranking.region)
        if model is not None:
            model[rows] = ranking.model
    return from_log_p(statistic.reported(value), log_p)._replace(model=model)


def computed(statistic: Statistic, counts: Numeric, method: str) -> Outcome:
    """Test one block of `Counts`, a flat one for "exact"; or `Scores`, for a score statistic."""
    if method != "asy":
        return on_lattice(statistic, exact.TableLattice(counts))
    with np.errstate(all="ignore"):
        value = statistic.value(counts)
        log_p = statistic.log_tail(statistic.extremeness(value), counts)
        return from_log_p(statistic.reported(value), log_p)


def computed_stack(statistic: Statistic, cells: Floats, method: str, threads: int) -> Outcome:
    """The same for tables of shape (..., 2, 3), in blocks on several threads."""
    flat = cells.reshape(-1, 2, 3)
    size = _BLOCK
    if method == "exact" and len(flat):
        # The work on a table grows with its size; this keeps a block to a fraction of a second.
        size = min(max(int(3e8 / flat.sum(axis=(1, 2)).max()), 16), _BLOCK)

    def run(block: slice) -> Outcome:
        with np.errstate(all="ignore"):
            return computed(statistic, Counts(flat[block]), method)

    blocks = slices(len(flat), size)
    columns, models = np.empty((3, len(flat))), np.empty(len(flat), dtype=object)
    outcomes = ordered_map(run, blocks, min(threads, max(len(blocks), 1)))
    for block, outcome in zip(blocks, outcomes, strict=True):
        columns[:, block], models[block] = outcome[:3], outcome.model
    value, p, neg_log10_p = columns.reshape(3, *cells.shape[:-2])
    chosen = statistic.ranks_by_tails and method == "exact"
    return Outcome(value, p, neg_log10_p, models.reshape(cells.shape[:-2]) if chosen else None)


def simulated_stack(
    statistic: Statistic, cells: Floats, method: str, m: int, source: resampling.Source
) -> Outcome:
    """A Monte Carlo test of each table in turn, as a loop over them would draw it."""
    if statistic.ranks_by_tails and method == "boot":
        raise ValueError(f"{statistic.name} has no method 'boot'; use {arg('method', 'exact')}")
    with np.errstate(all="ignore"):
        value = statistic.value(Counts(cells))
        t: Numeric = np.asarray(statistic.extremeness(value))
        p = np.empty(t.shape)
        for at in np.ndindex(t.shape):
            p[at] = resampling.simulated_p(statistic, t[at], Counts(cells[at]), method, m, source)
        if statistic.ranks_by_tails and method == "perm":
            return computed_stack(statistic, cells, "exact", 1)._replace(
                p=p, neg_log10_p=0.0 - np.log10(p)
            )
        return Outcome(statistic.reported(value), p, 0.0 - np.log10(p))
