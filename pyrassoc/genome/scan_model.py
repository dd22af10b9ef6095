"""The tests of variants in one set of samples: all, or for chromosome X those of known sex."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pyrassoc.core import laws, pvalues
from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.core.counts import Counts
from pyrassoc.core.scores import Scores
from pyrassoc.core.statistics import ScoreStatistic, Statistic
from pyrassoc.genome.blocks import OpenBlock
from pyrassoc.genome.columns import in_order
from pyrassoc.genome.counting import Summands
from pyrassoc.genome.frequencies import Described, Frequencies
from pyrassoc.genome.layout import Findings, laid_out
from pyrassoc.genome.relatives import Correction
from pyrassoc.genome.request import Request
from pyrassoc.score import effects, error_bounds, methods
from pyrassoc.score.dosages import DosageSums, uses_dosage
from pyrassoc.score.effects import PER_ALLELE, Effects
from pyrassoc.score.methods import Tested
from pyrassoc.score.null_model import COVARIATES, NullModel, fit_null
from pyrassoc.score.sums import GroupSums, Reader, Sums, mean_filled
from pyrassoc.study.sex import Sexes, with_sex_covariate
from pyrassoc.study.subjects import Study

MEAN_MISLEADS, SKEWED, NEAREST_CALLS = "mean", "skewed", "nearest"
_GENOME_WIDE_Z = 5.45
_ALWAYS_FITTED = 3.0  # as -log10 p, of any test
_LARGE_SHARE = 0.05  # of a trait's variance; an effect this large may be what skews the residuals
_FEWEST_FOR_MEDIAN = 3


class _Scored(NamedTuple):
    """The sums of the `called` samples; the same, or with the mean filled in, to be `tested`.

    They serve these score `tests`, and are `genotypic` unless they have only the additive score.
    """

    called: Any
    tested: Any
    read: Reader
    tests: dict[str, Any]
    genotypic: bool = True


def _null_model(
    study: Study, request: Request, sexes: Sexes | None
) -> tuple[NullModel | None, bool]:
    """The model, if anything needs one; and whether hard calls are tested on their tables."""
    study, used = study if sexes is None else with_sex_covariate(study, sexes), study.used
    on_tables = not (study.quantitative or study.adjusted)
    if on_tables and not (request.dosages or request.rank_normal):
        return None, True
    y, design = study.response[used], study.design if used.all() else study.design[used]
    return fit_null(y, design, study.design_names, study.family, request.rank_normal), on_tables


class ScanModel:
    """`notes` counts the variants that a user should be told of, by cause."""

    def __init__(self, study: Study, request: Request, sexes: Sexes | None = None) -> None:
        self.request, self.quantitative, used = request, study.quantitative, study.used
        null, self._on_tables = _null_model(study, request, sexes)
        skewed = null if study.quantitative and not request.rank_normal else None
        self._shape = error_bounds.residual_shape(skewed.residuals) if skewed else (0.0, 0.0)
        self._haploid = sexes is not None and bool(sexes.male[used].any())
        self._frequencies = Frequencies(study, sexes and sexes.female, request.dosages)
        self._summands = None if null is None else Summands(null, used)
        self.relatives = Correction(request, study, null, sexes) if request.kinship else None
        self.dropped = null.dropped if null else []

    def columns(
        self, block: OpenBlock, rows: Ints, skipped: Counter[str], notes: Counter[str]
    ) -> tuple[Ints, dict[str, Any]]:
        """The `rows` that pass the filters, and their results."""
        described = self._frequencies.of(block, rows)
        passed = self.request.filters.by_counts(described.columns, described.mac, skipped)
        if not passed.all():
            rows, described = rows[passed], described.take(passed)

        # Each kind by its columns of dosages: none for hard calls, and two with probabilities.
        kinds = described.uncertain.astype(np.int64)
        if block.dosages:
            kinds *= 1 + block.dosages.has_probabilities[rows]
        parts = []
        for kind in np.flatnonzero(np.bincount(kinds)) if len(rows) else [0]:
            own = kinds == kind
            part = described if own.all() else described.take(own)
            found = self._findings(block, rows[own], part, int(kind), notes)
            found = self.relatives.applied(found, part, notes) if self.relatives else found
            columns = laid_out(part, found, self._frequencies.sizes, self.request.method)
            parts.append((rows[own], columns))
        return in_order(parts)

    def _findings(
        self, block: OpenBlock, rows: Ints, described: Described, kind: int, notes: Counter[str]
    ) -> Findings:
        if self._summands is None:
            return self._of_tables(Counts(described.counts.astype(float)))
        tests, method, summands = self.request.tests, self.request.method, self._summands
        imputed = {name: test for name, test in tests.items() if _takes(test, kind)}
        rest = {name: test for name, test in tests.items() if name not in imputed}
        tested: dict[str, Tested] = {}
        sources: list[_Scored] = []  # the first gives the effect
        if kind:
            sources.append(own := self._of_dosages(summands, block, rows, described, imputed))
            tested = methods.on_dosages(imputed, own.tested, method, own.read, self._filled)
            notes.update({f"{NEAREST_CALLS}:{name}": len(rows) for name in rest})
        if rest:
            sources.append(self._of_calls(summands, block, rows, described, rest))
            tested |= self._on_calls(rest, sources[-1], described)
        self._review(tested, sources, notes)
        tested = {name: tested[name] for name in tests}
        return Findings(
            tested,
            self._method_names(rest if self._on_tables else {}),
            *self._effects(sources[0], tested),
            next((own.called.scores for own in sources if own.genotypic), None),
            sources[0].called.scores,
            scores={name: own.tested.scores for own in sources for name in own.tests},
        )

    @property
    def _filled(self) -> bool:
        return self.request.missing_calls == "mean"

    def _method_names(self, on_tables: dict[str, Statistic]) -> dict[str, str]:
        usual = "t" if self.quantitative else "conditional"
        exact = on_tables if self.request.method == "exact" else {}
        return {name: "exact" if name in exact else usual for name in self.request.tests}

    def _of_tables(self, tables: Counts) -> Findings:
        tested = methods.on_tables(self.request.tests, tables, self.request.method)
        found = effects.of_tables(tables, self._haploid)
        test_based = self._reconciled(found, tables, tested)
        names = self._method_names(self.request.tests)
        return Findings(tested, names, found, test_based, tables, tables, tables.n)

    def _on_calls(
        self, tests: dict[str, Statistic], calls: _Scored, described: Described
    ) -> dict[str, Tested]:
        """On X, sex is a covariate even for tests that can have none, and those get no result."""
        method = self.request.method
        if self._on_tables:
            return methods.on_tables(tests, Counts(described.counts.astype(float)), method)
        others = {name: test for name, test in tests.items() if name not in calls.tests}
        found = methods.on_sums(calls.tests, calls.tested, method, calls.read)
        if others:
            found |= methods.on_tables(others, Counts(np.zeros(described.counts.shape)), "asy")
        return found

    def _of_calls(
        self,
        summands: Summands,
        block: OpenBlock,
        rows: Ints,
        described: Described,
        tests: dict[str, Statistic],
    ) -> _Scored:
        null, read = summands.null, partial(summands.calls, block, rows)
        sizes, cases = _sizes_and_cases(described)
        sums, projections = summands.of_calls(block, rows, sizes)
        called = GroupSums.of(null, sums[:, :3], sizes, cases, projections, read)
        tested = called.of_all_samples(mean_filled(null, sums, sizes)) if self._filled else called
        scored = {name: test for name, test in tests.items() if isinstance(test, ScoreStatistic)}
        return _Scored(called, tested, read, {} if self._on_tables else scored)

    def _of_dosages(
        self,
        summands: Summands,
        block: OpenBlock,
        rows: Ints,
        described: Described,
        tests: dict[str, Statistic],
    ) -> _Scored:
        assert block.dosages is not None
        width = 1 if all(map(uses_dosage, tests.values())) else 2
        columns = [block.dosages.copies, block.dosages.homozygous][:width]
        null, read = summands.null, partial(summands.dosages, columns, rows)
        sizes, cases = _sizes_and_cases(described)
        centred = summands.of_dosages(columns, rows, described.means[:, :width])
        projections = summands.projected(block, rows, sizes, centred.sums[:, :, COVARIATES])
        called = DosageSums.of(null, centred, sizes, cases, projections, read)
        tested = called.of_all_samples(centred.mean_filled(null)) if self._filled else called
        return _Scored(called, tested, read, tests, width == 2)

    def _effects(self, scored: _Scored, tested: dict[str, Tested]) -> tuple[Effects, Bools]:
        """With where their errors are test-based."""
        if self.quantitative:
            found = effects.least_squares(scored.tested, PER_ALLELE)
            return found, np.zeros(len(found.beta), dtype=bool)
        small = np.any([result.neg_log10_p > _ALWAYS_FITTED for result in tested.values()], axis=0)
        found = effects.per_allele(scored.called, scored.read, small)
        # A fit never fills in the mean, so it need not agree with a test that does.
        return found, self._reconciled(found, scored.called.scores, {} if self._filled else tested)

    def _reconciled(self, found: Effects, scores: Scores, tested: dict[str, Tested]) -> Bools:
        """With the trend test as it is reported, or else with its large-sample p-value."""
        z = scores.z(PER_ALLELE)
        trend = [result for name, result in tested.items() if uses_dosage(self.request.tests[name])]
        height = trend[0].neg_log10_p if trend else -laws.log_two_sided(abs(z)) / np.log(10)
        return effects.reconcile(found, z, height)

    def _review(
        self, tested: dict[str, Tested], sources: list[_Scored], notes: Counter[str]
    ) -> None:
        """Count the results that cannot be trusted, and mend a quantitative trait's far tail."""
        pairs = [(test, own) for own in sources for test in own.tests.values()]
        if self._filled:
            notes[MEAN_MISLEADS] += int(np.any([_mean_misleads(*x) for x in pairs], axis=0).sum())
        if any(self._shape):
            notes[SKEWED] += int(np.any([self._skewed(*x) for x in pairs], axis=0).sum())
        for own in sources if self.quantitative and self.request.method == "auto" else ():
            for name, test in own.tests.items():
                methods.allow_for_variance(test, tested[name], own.tested)

    def _skewed(self, test: Statistic, scored: _Scored) -> Bools:
        """A variant with a large effect is judged by the residuals that its genotypes leave."""
        sums: Sums = scored.called
        unsafe = error_bounds.skew_matters(test, sums, _GENOME_WIDE_Z, self._shape)
        large = sums.scores.pearson() > _LARGE_SHARE * sums.df
        for rows, values in scored.read(np.flatnonzero(unsafe & large)):
            for v, copies in zip(
                rows, values.reshape(len(rows), -1, values.shape[-1]), strict=True
            ):
                shape = error_bounds.residual_shape(
                    _within_genotypes(sums.null.residuals, copies[0])
                )
                unsafe[v] = error_bounds.skew_matters(test, sums.take([v]), _GENOME_WIDE_Z, shape)[
                    0
                ]
        return unsafe


def _takes(test: Statistic, columns: int) -> bool:
    """Whether a test can use this many columns of dosages."""
    return isinstance(test, ScoreStatistic) and columns >= (1 if uses_dosage(test) else 2)


def _sizes_and_cases(described: Described) -> tuple[Ints, Ints]:
    first, last = described.counts[:, 0], described.counts[:, -1]
    return (first + last if described.counts.shape[1] == 2 else first), first


def _mean_misleads(test: Statistic, scored: _Scored) -> Bools:
    called, filled = (
        np.nan_to_num(pvalues.computed(test, sums.scores, "asy").neg_log10_p)
        for sums in (scored.called, scored.tested)
    )
    return (np.maximum(called, filled) > methods.SCREEN) & (abs(called - filled) > methods.TWOFOLD)


def _within_genotypes(residuals: Floats, copies: Any) -> Floats:
    """Less their genotype's median; or as they are, where too few share it to tell an outlier."""
    calls, left = np.round(copies), residuals.copy()
    for members in (calls == k for k in range(3)):
        if members.sum() >= _FEWEST_FOR_MEDIAN:
            left[members] -= np.median(residuals[members])
    return left[calls >= 0]
