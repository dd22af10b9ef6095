"""What a scan reports besides its rows."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pyrassoc.base.docstrings import documented
from pyrassoc.base.printable import Printable
from pyrassoc.core import laws
from pyrassoc.core.arrays import Floats, Ints
from pyrassoc.core.inflation import inflation_factor

if TYPE_CHECKING:
    import pandas as pd

# The median is read from a histogram of log -log10 p, so that memory does not grow with the scan.
_BINS, _LOG_RANGE = 2**20, 8.0


def bins_of(neg_log10_p: Floats) -> Ints:
    with np.errstate(divide="ignore"):
        logs = np.log(neg_log10_p[~np.isnan(neg_log10_p)])
    return np.clip((logs + _LOG_RANGE) * (_BINS / (2 * _LOG_RANGE)), 0, _BINS - 1).astype(np.int64)


def inflation_of(neg_log10_p: Any) -> float:
    """The median p-value as a chi-square on one degree of freedom, over its null value."""
    chi_square = laws.two_sided_quantile(-np.log(10) * np.asarray(neg_log10_p)) ** 2
    return inflation_factor(np.mean(chi_square))


@dataclass
class ScanTotals:
    """Running totals over blocks."""

    read: int = 0
    written: int = 0
    sparse: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
    notes: Counter[str] = field(default_factory=Counter)
    histograms: dict[str, Ints] = field(default_factory=dict)

    def count_p_values(self, test: str, bins: Ints) -> None:
        if test not in self.histograms:
            self.histograms[test] = np.zeros(_BINS, np.int64)
        np.add.at(self.histograms[test], bins, 1)

    def inflation(self, test: str) -> float:
        running = np.cumsum(self.histograms.get(test, [0]))
        if not running[-1]:
            return np.nan
        middle = np.searchsorted(running, [(running[-1] + 1) // 2, running[-1] // 2 + 1])
        return inflation_of(np.exp((middle + 0.5) * (2 * _LOG_RANGE / _BINS) - _LOG_RANGE))


@documented
@dataclass(frozen=True, repr=False)
class ScanSummary(Printable):
    """What `scan` read, assumed and left out.

    `scan` returns it when the results go to a file. `manhattan` and `qq_plot` take it in place of
    that file.

    Attributes
    ----------
    samples, variants
        The counts of samples and of variants, by what became of them.
    skipped
        Each reason for skipping variants, with their number.
    inflation
        Each test's inflation factor: the median p-value as a chi-square statistic on one degree of
        freedom, divided by its expected 0.455.
    path
        The file that was written, or None.
    $study
    kinship
        With relatives: the factors by which the "additive" and the "dominance" variance were
        multiplied, and the same with " on X". Otherwise None.

    Examples
    --------
    >>> import tempfile
    $example
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     summary = ra.scan(d, "case", method="asy", out=f"{folder}/results.tsv")
    >>> summary.variants["read"], list(summary.inflation)
    (20, ['CATT', 'MAX3'])
    """

    samples: dict[str, int]
    variants: dict[str, int]
    skipped: dict[str, int]
    inflation: dict[str, float]
    path: str | None
    study: str = ""
    kinship: dict[str, float] | None = None

    def tidy(self) -> pd.DataFrame:
        """A row for each count and each factor."""
        import pandas as pd

        parts = ("samples", "variants", "skipped", "inflation", "kinship")
        rows = [(part, *item) for part in parts for item in (getattr(self, part) or {}).items()]
        return pd.DataFrame(rows, columns=["part", "name", "value"])

    def __str__(self) -> str:
        def listed(counts: dict[str, int], always: str = "") -> str:
            return ", ".join(f"{n:,} {name}" for name, n in counts.items() if n or name in always)

        lines = [
            *self.study.splitlines(),
            f"Samples: {listed(self.samples, 'unmatched')}",
            f"Variants: {listed(self.variants, 'read, written')}",
        ]
        if self.skipped:
            lines.append(f"Skipped: {'; '.join(f'{n:,} {why}' for why, n in self.skipped.items())}")
        factors = ", ".join(f"{test} {value:.3f}" for test, value in self.inflation.items())
        return "\n".join([*lines, f"Inflation: {factors}"])
