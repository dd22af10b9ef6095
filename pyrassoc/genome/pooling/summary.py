"""What pooling reports besides its rows."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pyrassoc.genome.summary import ScanSummary

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class PoolSummary(ScanSummary):
    """What `pool_scans` matched and left out.

    Attributes
    ----------
    files
        Each file's counts of variants, by what became of them.
    samples, variants, skipped, inflation, path
        As in a `ScanSummary`, over all the cohorts.
    kinship
        None, as each cohort has its own.
    study
        Empty, likewise.

    Examples
    --------
    >>> import tempfile
    >>> import pyrassoc as ra
    >>> d = ra.setupSNP(ra.data("example"), sort=True, info=ra.data("example_positions"))
    >>> scans = [ra.scan(part, "case", method="asy") for part in (d[::2], d[1::2])]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     summary = ra.pool_scans(scans, method="asy", out=f"{folder}/pooled.tsv")
    >>> len(summary.files)
    2
    """

    files: dict[str, dict[str, int]] = field(default_factory=dict)

    def tidy(self) -> pd.DataFrame:
        """A row for each count and each inflation factor; a file's counts are under its name."""
        import pandas as pd

        rows = [(name, *item) for name, counts in self.files.items() for item in counts.items()]
        common = super().tidy()
        return pd.concat([common, pd.DataFrame(rows, columns=common.columns)], ignore_index=True)

    def __str__(self) -> str:
        lines = [
            f"{name}: "
            + ", ".join(f"{n:,} {what}" for what, n in counts.items() if n or what == "matched")
            for name, counts in self.files.items()
        ]
        return "\n".join([*lines, super().__str__()])
