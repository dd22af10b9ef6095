"""Score tests and effects in matched sets."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import warn
from pyrassoc.core import pvalues, strata
from pyrassoc.core.arrays import Floats, Ints
from pyrassoc.core.conditional_logistic import MatchedRegression
from pyrassoc.core.scores import MODEL_CODINGS, Coding, Scores
from pyrassoc.core.separation import where_finite
from pyrassoc.core.statistics import ScoreStatistic
from pyrassoc.core.threads import slices
from pyrassoc.score import methods
from pyrassoc.score.inputs import Genotypes
from pyrassoc.study.sex import with_sex
from pyrassoc.study.subjects import Study

_CELLS_AT_ONCE = 2**22


def _regression(study: Study) -> MatchedRegression:
    regression = study.regression()
    assert isinstance(regression, MatchedRegression)
    return regression


@dataclass(frozen=True)
class MatchedCases:
    """As `CompleteCases`, for a study in sets. A missing call takes a subject out of its set."""

    study: Study
    snps: Genotypes

    def _blocks(self) -> Iterator[tuple[Study, Ints]]:
        """Some SNPs, with the study that they are tested in."""
        marked, count = self.snps.marked, len(self.snps.copies)
        on_x = np.zeros(count, bool) if marked is None else marked.x_linked
        of_x = self.study if marked is None else with_sex(self.study, marked)
        for study, rows in ((self.study, np.flatnonzero(~on_x)), (of_x, np.flatnonzero(on_x))):
            size = _CELLS_AT_ONCE // len(study.used) + 1
            if len(rows) and study.varies_within_sets:
                size = _regression(study).block_size(3)
            yield from ((study, rows[block]) for block in slices(len(rows), size))

    @np.errstate(all="ignore")
    def _of_block(
        self, study: Study, rows: Ints, statistics: Mapping[str, ScoreStatistic], method: str
    ) -> tuple[Scores, dict[str, pvalues.Outcome], bool]:
        """The scores, the tests, and whether those are exact."""
        if study.varies_within_sets:
            scores = _regression(study).rows(self.snps.copies[rows][:, study.used], 3).scores()
            found = {
                name: pvalues.computed(test, scores, "asy")._replace(model=test.model(scores))
                for name, test in statistics.items()
            }
            return scores, found, False
        cells = study.tables_by_set(self.snps.copies[rows])
        exact = strata.can_convolve(cells) & (method != "asy")
        found = strata.stratified_tests(statistics, cells, exact)
        return strata.stratified_scores(cells), found, bool(exact.all())

    def tested(
        self, statistics: Mapping[str, ScoreStatistic], method: str
    ) -> tuple[dict[str, methods.Tested], dict[str, Floats], Ints]:
        """Each test's results, each model's z, and the subjects of each SNP."""
        count, all_exact = len(self.snps.copies), True
        if method == "exact" and self.study.varies_within_sets:
            raise ValueError(
                f"exact p-values in matched sets need no covariates; use {arg('method', 'asy')}"
            )
        results: dict[str, methods.Tested] = {}
        z = {model: np.full(count, np.nan) for model in MODEL_CODINGS}
        for study, rows in self._blocks():
            scores, found, exact = self._of_block(study, rows, statistics, method)
            all_exact &= exact
            for name, outcome in found.items():
                models = None if outcome.model is None else np.full(count, "", dtype=object)
                whole = results.setdefault(name, methods.blank(count, models))
                for values, part in zip(whole, (*outcome, exact), strict=False):
                    if values is not None:
                        values[rows] = part
            with np.errstate(all="ignore"):
                for model, coding in MODEL_CODINGS.items():
                    z[model][rows] = scores.z(coding)
        if method != "asy" and not all_exact:
            warn(
                "in matched sets with covariates, p-values are large-sample ones; very small ones "
                "can be too small at rare genotypes, if sets have several controls"
            )
        return results, z, np.count_nonzero((self.snps.copies >= 0) & self.study.used, axis=1)

    def effects(self, codings: list[Coding]) -> Floats:
        """(SNPs, codings, 2): the conditional estimate and its standard error."""
        found = np.full((len(self.snps.copies), len(codings), 2), np.nan)
        for study, rows in self._blocks():
            regression = _regression(study)
            for part in (rows[block] for block in slices(len(rows), regression.block_size(3))):
                block = regression.rows(self.snps.copies[part][:, study.used], 3)
                for j, (dominant, recessive) in enumerate(codings):
                    fit = block.fit(np.array([[0.0], [dominant], [dominant + recessive]]))
                    found[part, j] = np.hstack([fit.coefficients, fit.standard_errors])
        beta, se = np.moveaxis(found, 2, 0)
        return np.stack(where_finite(beta, se), axis=2)
