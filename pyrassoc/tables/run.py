"""The steps that all table tests share: R's treatment of empty cells, the method, the result."""

from __future__ import annotations

from typing import Any

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.checks import checked_flag
from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.core import pvalues
from pyrassoc.core.arrays import Bools, Floats
from pyrassoc.core.counts import Counts
from pyrassoc.core.statistics import Statistic
from pyrassoc.core.threads import thread_count
from pyrassoc.study.words import case_position
from pyrassoc.tables import checks, seed
from pyrassoc.tables.result import TestResult, plain

IN_R = ("ABT", "CATT", "MERT", "MAX3", "GMS", "maxstat")
_RANDOMISED_IN_R = ("GMS", "maxstat")
_TITLE_WITHOUT_METHOD = ("ABT", "CATT", "MERT")


def title(statistic: Statistic, method: str) -> str:
    if method == "asy" and statistic.name in _TITLE_WITHOUT_METHOD:
        return statistic.title
    return f"{statistic.title} using the {method} method"


def _which(flags: Bools, names: list[str] | None) -> str:
    if not flags.ndim:
        return "the table"
    tables = np.flatnonzero(flags)
    first = [names[i] if names else i for i in tables[:5]]
    return f"{counted(len(tables), 'table')} ({some_of(first)}{', ...' if len(tables) > 5 else ''})"


def _corrected(
    statistic: Statistic, cells: Floats, names: list[str] | None, present: Bools | None
) -> Floats:
    """SNPassoc puts 0.5 in each empty cell; Rassoc adds 0.5 to all six."""
    only_empty = statistic.name == "maxstat"
    empty = cells == 0 if only_empty else cells < 0.5
    if present is not None:
        empty &= present[..., None, :]
    if not np.count_nonzero(empty):
        return cells
    affected = np.asarray(empty.any(axis=(-2, -1)))
    monomorphic = (cells.sum(axis=-2) > 0).sum(axis=-1) < 2
    message = (
        f"At least one cell of {_which(affected, names)} is zero, so 0.5 was "
        f"{'put in each empty cell' if only_empty else 'added to all six'}, as in R. With "
        f"unequal groups that can fake an association: use {arg('method', 'exact')}, or "
        f"{arg('correct', False)}."
    )
    if monomorphic.any():
        message += (
            f" The p-value of {_which(monomorphic, names)} is meaningless: it is monomorphic."
        )
    warn(message)
    return cells + 0.5 * (empty if only_empty else affected[..., None, None])


def _warn_if_controls_come_first(rows: Any) -> None:
    named = rows.name is not None or isinstance(rows[0], str)
    if named and case_position(str(rows[0]), str(rows[1])) == 1:
        warn(
            f"the first row, {rows[0]}, is taken as the cases; if it is the controls, the sign is "
            "reversed"
        )


def run_test(
    statistic: Statistic,
    data: Any,
    method: str,
    m: int | None,
    rng: seed.Seed,
    correct: bool,
    data_name: str,
    threads: int | None,
    *,
    names: list[str] | None = None,
    present: Bools | None = None,
) -> tuple[TestResult, Counts]:
    """Check the arguments and run the test; return its result and the counts that it saw.

    `names` label the tables of a stack. `present` marks the genotype columns that R's table
    would have, where that is not all three; the others are never corrected.
    """
    method, replicates = checks.checked_method(method), checks.checked_replicates(m)
    cells = checks.checked_cells(data, names)
    if checks.is_frame(data) and hasattr(statistic, "alternative"):
        _warn_if_controls_come_first(data.index)
    if checked_flag(correct, "correct") and method not in pvalues.CONDITIONAL:
        cells = _corrected(statistic, cells, names, present)
    checks.check_for_method(cells, method, names)
    counts = Counts(cells)

    fields: dict[str, Any] = {}
    if method in pvalues.SIMULATED:
        source = seed.source_for(rng, method)
        outcome = pvalues.simulated_stack(statistic, cells, method, replicates, source)
        fields = {
            "m": replicates,
            "mc_se": plain(np.sqrt(outcome.p * (1 - outcome.p) / replicates)),
        }
    elif method == "asy" and cells.ndim == 2 and threads is None:
        outcome = pvalues.computed(statistic, counts, method)
    else:
        outcome = pvalues.computed_stack(statistic, cells, method, thread_count(threads))
    if method == "asy" and statistic.name in _RANDOMISED_IN_R:
        seed.note_randomised_integral()

    undefined = np.isnan(outcome.statistic)
    if np.count_nonzero(undefined):
        warn(
            f"only one genotype occurs in {_which(undefined, names)}: monomorphic, so the result "
            "is NaN"
        )
    with np.errstate(all="ignore"):
        model = statistic.model(counts) if outcome.model is None else outcome.model
    result = TestResult(
        **fields,
        data_name=str(data_name),
        statistic=plain(outcome.statistic),
        p_value=plain(outcome.p),
        neg_log10_p=plain(outcome.neg_log10_p),
        method=title(statistic, method),
        test=statistic.name,
        p_method=method,
        model=plain(model),
        alternative=getattr(statistic, "alternative", "two.sided"),
        names=names,
    )
    return result, counts
