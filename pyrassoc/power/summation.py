"""Size and power by summing over tables."""

from __future__ import annotations

from collections.abc import Callable
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from pyrassoc.base.arguments import function
from pyrassoc.base.docstrings import documented
from pyrassoc.base.progress import progress_bar
from pyrassoc.base.types import Numbers, PowerMethod, TestName, TestOptions
from pyrassoc.core import laws, pvalues
from pyrassoc.core.arrays import Floats, Ints
from pyrassoc.core.counts import Counts
from pyrassoc.core.statistics import Maxstat, Statistic
from pyrassoc.core.statistics.base import tie_margin
from pyrassoc.core.threads import ordered_map, slices, thread_count
from pyrassoc.power import arguments
from pyrassoc.power.conditional import conditional_threshold, tables_between
from pyrassoc.power.critical import asymptotic_threshold
from pyrassoc.power.designs import Design, Designs
from pyrassoc.power.models import Model
from pyrassoc.power.sampling import TableLaw, tables_with

_SHARE_OF_ALPHA = 1e-6
_SMALLEST_TOLERANCE = 1e-150
_BLOCK = 2048

# Work is counted in terms of the innermost sum, each of which takes about a nanosecond.
MAX_WORK = 5e11
MAX_MARGINS = 5e6  # each takes some 100 bytes
_WORK_OF_ROW = {"asy": 60, "exact": 600}
_WORK_OF_P_VALUE = 3000
_WORK_OF_BLOCK = 1e9


@documented
def exact(
    test: TestName,
    model: Model,
    n_cases: ArrayLike,
    n_controls: ArrayLike,
    alpha: ArrayLike = 0.05,
    method: PowerMethod = "exact",
    *,
    tolerance: float | None = None,
    threads: int | None = None,
    **options: Unpack[TestOptions],
) -> Numbers:
    """The power of a test, by summing over the tables that a study can give.

    Under a model without an effect, this is the test's true type I error rate. A sum that would
    take many minutes is refused; use `simulate` then.

    Parameters
    ----------
    test
        The name of a test on a table, such as "MAX3".
    $disease_model
    $group_sizes
    $alpha
    method
        The kind of p-value that the study uses, "exact" or "asy", on uncorrected counts.
    tolerance
        Very unlikely tables are left out, so the result is too small by at most this. The default
        is a millionth of `alpha`.
    $threads
    $test_options

    Returns
    -------
    float or numpy.ndarray
        The probability that the p-value is at most `alpha`.

    References
    ----------
    $langaas

    Examples
    --------
    Langaas and Bakke found these error rates in 4e9 simulated tables:

    >>> from pyrassoc import power
    >>> null = power.odds_ratios(0.1, 1, 1)
    >>> [round(power.exact("MAX3", null, 500, 500, 0.05, kind), 4) for kind in ("asy", "exact")]
    [0.0475, 0.0414]
    """
    statistic, method = arguments.statistic_for(test, options), arguments.p_method(method)
    designs, threads = Designs.of(model, n_cases, n_controls, alpha), thread_count(threads)
    if statistic.ranks_by_tails and method == "exact":
        raise ValueError(
            f"exact p-values of {statistic.name} have no sum; use {function('power.simulate')}"
        )
    designs.check_enumerable()
    if tolerance is not None:
        wanted = f"from {_SMALLEST_TOLERANCE:g} to 0.01"
        checked = arguments.numbers(
            tolerance, "tolerance", wanted, lambda v: (v >= _SMALLEST_TOLERANCE) & (v <= 0.01)
        )
        tolerance = arguments.single(checked, "tolerance")
    plans = [(design, tolerance or design.alpha * _SHARE_OF_ALPHA) for design in designs]
    costs = [_cost(statistic, method, *plan) for plan in plans]
    for margins, work_of_each in costs:
        if margins > MAX_MARGINS or margins * work_of_each > MAX_WORK:
            raise ValueError(
                f"this sum is too large, with about {margins * work_of_each:.0e} steps over "
                f"{margins:.0e} margins; use {function('power.simulate')}, or a looser tolerance"
            )

    result = np.empty(len(plans))
    rule: _Rule | None = None
    with progress_bar(len(plans) * 100, "%") as bar:
        # Designs that differ only in the model are run together, to share critical values.
        for i in np.lexsort((designs.alpha, designs.n_controls, designs.n_cases)):
            design = plans[i][0]
            if rule is None or rule.design[1:] != design[1:]:
                rule = _Rule(statistic, method, design)
            block = int(np.clip(_WORK_OF_BLOCK / costs[i][1], 16, _BLOCK))
            result[i] = rule.power(TableLaw(*plans[i]), block, threads, bar.update)
    return arguments.plain(np.minimum(result, 1.0).reshape(designs.shape))


def _depends_on_table(statistic: Statistic, method: str) -> bool:
    """maxstat's asymptotic correlations depend on the whole table, not just the margins."""
    return method == "asy" and isinstance(statistic, Maxstat)


def _cost(
    statistic: Statistic, method: str, design: Design, tolerance: float
) -> tuple[float, float]:
    """Roughly how many margins there are, and the work for each, from the counts' variances."""
    sizes = np.array([[design.n_cases], [design.n_controls]])
    variances = design.frequencies * sizes * (1 - design.frequencies)
    across = np.sort(variances.sum(axis=0))[:2]
    within = variances.prod(axis=0) / np.maximum(variances.sum(axis=0), 1e-300)
    radius = np.sqrt(2 * (9 - np.log(tolerance)))
    margins = np.prod(1 + 1.6 * radius * np.sqrt(across))
    rows, row_length = 1 + 1.6 * radius * np.sqrt([within[2], within[:2].min()])
    per_margin = rows * (_WORK_OF_ROW[method] + row_length / 2)
    if _depends_on_table(statistic, method):
        per_margin += _WORK_OF_P_VALUE * 2 * np.pi * np.sqrt(np.sort(within)[:2].prod())
    return float(margins), float(per_margin)


class _Rule:
    """A test at one level and pair of group sizes, with the critical values found so far."""

    def __init__(self, statistic: Statistic, method: str, design: Design) -> None:
        self.statistic, self.method, self.design = statistic, method, design
        self.keys: Ints = np.array([np.iinfo(np.int64).max])  # so that every search lands on a key
        self.thresholds: Floats = np.array([np.nan])

    def power(
        self, law: TableLaw, block: int, threads: int, advance: Callable[[float], object]
    ) -> float:
        genotypes = self._testable(law.likely_margins())
        keys = genotypes[:, 1] * (law.n + 1) + genotypes[:, 2]
        at = np.searchsorted(self.keys, keys)
        new = self.keys[at] != keys
        thresholds = self.thresholds[at]

        @np.errstate(all="ignore")
        def run(rows: slice) -> float:
            counts = tables_with(genotypes[rows], self.design.n_cases)
            if _depends_on_table(self.statistic, self.method):
                return self._table_by_table(law, counts)
            t, missing = thresholds[rows], new[rows]
            if missing.any():
                t[missing] = self._threshold(Counts(counts.cells[missing]))
            return law.rejected(self.statistic.region(t, counts), counts)

        total, blocks = 0.0, slices(len(genotypes), block)
        for part in ordered_map(run, blocks, threads):
            total += part
            advance(100 / len(blocks) * (1 - 1e-9))
        keys = np.concatenate([self.keys, keys[new]])
        order = np.argsort(keys)
        self.keys = keys[order]
        self.thresholds = np.concatenate([self.thresholds, thresholds[new]])[order]
        return total

    @np.errstate(all="ignore")
    def _testable(self, genotypes: Ints) -> Ints:
        """Margins that leave the statistic undefined never reject."""
        defined = np.empty(len(genotypes), dtype=bool)
        for rows in slices(len(genotypes), _BLOCK):
            counts = tables_with(genotypes[rows], self.design.n_cases)
            defined[rows] = ~np.isnan(self.statistic.value(counts))
        return genotypes[defined]

    def _threshold(self, counts: Counts) -> Floats:
        if self.method == "exact":
            return conditional_threshold(self.statistic, counts, self.design.alpha)
        t = asymptotic_threshold(self.statistic, counts, self.design.alpha)
        return t - tie_margin(t)

    def _table_by_table(self, law: TableLaw, counts: Counts) -> float:
        """Whatever the correlations, p is from one to three times that of a single normal."""
        alpha = self.design.alpha
        low, high = (
            np.full(len(counts.n), laws.two_sided_quantile(np.log(alpha / k))) for k in (1, 3)
        )
        cells = tables_between(self.statistic, counts, low, high)[1]
        log_weights = law.log_weight(cells)
        heavy = log_weights >= law.log_floor
        p = pvalues.computed_stack(self.statistic, cells[heavy].astype(float), "asy", 1).p
        sure = law.rejected(self.statistic.region(high - tie_margin(high), counts), counts)
        return sure + float(law.scale * np.exp(log_weights[heavy][p <= alpha]).sum())
