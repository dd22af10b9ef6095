"""Counts of two classes in place of three genotypes: alleles, carriers, or null and present."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from pyrassoc.core import exact, pvalues
from pyrassoc.core.arrays import Floats
from pyrassoc.core.counts import Counts
from pyrassoc.core.odds_ratios import woolf
from pyrassoc.core.statistics.quadratic import Pearson
from pyrassoc.study.counts.tables import CountTables

ALLELIC, TWO_CLASSES = "allelic", "two classes"


@dataclass(frozen=True, eq=False)
class TwoClasses:
    """`cells` is (tables, cases and controls, 3), with the reference first and the last empty."""

    names: list[str]
    classes: list[tuple[str, ...]]
    models: list[str]
    cells: Floats
    level: float = 0.95
    fisher: bool = True

    @classmethod
    def of(cls, counts: CountTables) -> TwoClasses:
        models = [ALLELIC if coding.of_alleles else TWO_CLASSES for coding in counts.codings]
        return cls(counts.titles(), counts.genotypes, models, counts.cells)

    def effects(self) -> pd.DataFrame:
        """The second class against the first, with Woolf's interval if no cell is empty."""
        (b, a, _), (d, c, _) = self.cells.transpose(1, 2, 0)
        log_ratio, error = woolf(a, b, c, d)
        margin = np.where(np.isfinite(error), error, np.nan) * special.ndtri((1 + self.level) / 2)
        ratios = np.exp([log_ratio, log_ratio - margin, log_ratio + margin])
        return pd.DataFrame(dict(zip(("odds_ratio", "lower", "upper"), ratios, strict=True)))

    @cached_property
    def _tests(self) -> tuple[Floats, list[str]]:
        p = np.array(pvalues.computed(Pearson(), Counts(self.cells), "asy").p)
        by_fisher = (self.cells[:, :, :2] == 0).any(axis=(1, 2)) & ~np.isnan(p) & self.fisher
        if by_fisher.any():
            p[by_fisher] = exact.fisher_p(self.cells[by_fisher])
        return p, np.where(by_fisher, "Fisher", "chi-square").tolist()

    def rows(self) -> pd.DataFrame:
        """Two for each table, in the columns of a paper's table."""
        counts = self.cells[:, :, :2]
        shares = 100 * counts / counts.sum(axis=2, keepdims=True)
        frame = self.effects().loc[lambda x: x.index.repeat(2)].reset_index(drop=True)
        frame.iloc[::2] = [1, np.nan, np.nan]
        described = pd.DataFrame(
            {
                "snp": np.repeat(self.names, 2),
                "model": np.repeat(self.models, 2),
                "genotype": np.ravel(self.classes),
                "reference": np.repeat([pair[0] for pair in self.classes], 2),
                "n_controls": counts[:, 1].ravel(),
                "n_cases": counts[:, 0].ravel(),
            }
        )
        return described.join(frame).assign(
            p_value=np.repeat(self._tests[0], 2),
            test=np.repeat(self._tests[1], 2),
            adjusted=False,
            percent_controls=shares[:, 1].ravel(),
            percent_cases=shares[:, 0].ravel(),
        )

    def leading(self, count: int) -> TwoClasses:
        rows = np.argsort(self._tests[0], kind="stable")[:count]
        names, classes, models = (
            [x[i] for i in rows] for x in (self.names, self.classes, self.models)
        )
        return replace(self, names=names, classes=classes, models=models, cells=self.cells[rows])
