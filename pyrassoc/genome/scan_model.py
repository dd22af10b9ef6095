"""The tests of variants in one set of samples: all, or for chromosome X those of known sex."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from pyrassoc.core import exact
from pyrassoc.core.arrays import Bools, Floats, Ints, Real
from pyrassoc.core.counts import Counts
from pyrassoc.core.odds_ratios import woolf
from pyrassoc.core.statistics import ScoreStatistic
from pyrassoc.genome.blocks import Dosages, OpenBlock
from pyrassoc.genome.columns import Words, in_order
from pyrassoc.genome.counting import GenotypeCounter
from pyrassoc.genome.request import Request
from pyrassoc.score import dosages, effects, error_bounds, methods
from pyrassoc.score.dosages import DosageSums
from pyrassoc.score.methods import Tested
from pyrassoc.score.null_model import NullModel, fit_null
from pyrassoc.score.sums import GroupSums, Sums
from pyrassoc.study.sex import Sexes, with_sex_covariate
from pyrassoc.study.subjects import Study

INFLATED, SKEWED, NEAREST_CALLS = "inflated", "skewed", "nearest"
_LEAST_EXPECTED = 5
_Z_95 = 1.959963984540054
_GENOME_WIDE_Z = 5.45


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
        self.null, self._on_tables = _null_model(study, request, sexes)
        skewed = self.null if study.quantitative and not request.rank_normal else None
        self._shape = error_bounds.residual_shape(skewed) if skewed else (0.0, 0.0)
        groups = [used] if study.quantitative else [used & (study.response == k) for k in (1, 0)]
        self._n_groups, self._female = len(groups), None if sexes is None else sexes.female[used]
        if sexes is not None:  # for allele frequencies, and for equilibrium
            groups += [used & sexes.female, groups[-1] & sexes.female]
        self._counter = GenotypeCounter(used, groups, self.null)
        self._sizes = self._counter.sizes[: self._n_groups]

    def columns(
        self, block: OpenBlock, rows: Ints, skipped: Counter[str], notes: Counter[str]
    ) -> tuple[Ints, dict[str, Any]]:
        """The `rows` that pass the filters, and their results."""
        imputed = block.dosages and block.dosages.take(rows, self._counter.used)
        counts = self._counter.counts(block, rows)
        described, uncertain = self._described(counts, imputed)
        passed = self.request.filters.by_counts(described, described.pop("mac"), skipped)
        if not passed.all():
            rows, counts, uncertain = rows[passed], counts[passed], uncertain[passed]
            described = {name: values[passed] for name, values in described.items()}
            imputed = imputed and imputed.take(np.flatnonzero(passed))
        counts = counts[:, : self._n_groups]

        parts: list[tuple[Ints, Dosages | None]] = [(np.flatnonzero(~uncertain), None)]
        if imputed:
            for kind in (imputed.has_probabilities, ~imputed.has_probabilities):
                if len(own := np.flatnonzero(uncertain & kind)):
                    parts.append((own, imputed.take(own)))
        tested = in_order(
            [
                (own, self._tested(block, rows[own], counts[own], values, notes))
                for own, values in parts
            ]
        )[1]

        groups = ("n",) if self.quantitative else ("case", "control")
        columns: dict[str, Any] = {
            f"{group}_{k}": counts[:, g, k] for g, group in enumerate(groups) for k in range(3)
        }
        last = {"info": described.pop("info")} if self.request.dosages else {}
        return rows, columns | described | tested | last

    def _described(self, counts: Ints, imputed: Dosages | None) -> tuple[dict[str, Floats], Bools]:
        """What the filters go by, and which variants have a dosage that is no hard call."""

        def moments(calls: Ints) -> Real:
            none, one, two = calls.T
            return none + one + two, one + 2 * two, one + 4 * two, np.zeros(len(calls))

        genotypes = counts[:, 0] if self.quantitative else counts[:, 0] + counts[:, 1]
        called, total, squares, fractions = imputed.moments if imputed else moments(genotypes)
        females, female_total = called, total
        if self._female is not None:  # a male's two copies are one chromosome
            own = imputed and imputed.take(np.arange(len(counts)), self._female)
            females, female_total = (own.moments if own else moments(counts[:, -2]))[:2]
        copies, chromosomes = (total + female_total) / 2, called + females
        described = {
            "mac": np.minimum(copies, chromosomes - copies),
            "eaf": copies / chromosomes,
            "call_rate": called / self._sizes.sum(),
            "hwe_p": exact.hardy_weinberg_p(counts[:, -1]),
        }
        if self.request.dosages:
            mean = total / called
            in_equilibrium = mean * (1 - mean / 2) * (2 - females / called)
            described["info"] = np.maximum(squares / called - mean**2, 0) / in_equilibrium
        if imputed and imputed.has_probabilities.any():
            fractions = (
                fractions + imputed.has_probabilities * dosages.moments(imputed.homozygous)[3]
            )
        return described, fractions > 0

    def _tested(
        self,
        block: OpenBlock,
        rows: Ints,
        counts: Ints,
        imputed: Dosages | None,
        notes: Counter[str],
    ) -> dict[str, Any]:
        """For variants of one kind: hard calls, dosages, or dosages with probabilities."""
        tests, method = self.request.tests, self.request.method
        if self.null is None:
            tables = Counts(counts.astype(float))
            tested = methods.on_tables(tests, tables, method)
            beta, se = _allelic_log_odds_ratio(tables)
            return self._laid_out(counts, tested, beta, se, _all("allelic", len(rows)), set(tests))

        by_group = np.concatenate([counts, (self._sizes - counts.sum(axis=2))[:, :, None]], axis=2)
        sizes, cases = by_group.sum(axis=1), by_group[:, 0]
        read, tested = partial(self._counter.copies, block, rows), {}
        sums: GroupSums | DosageSums
        if imputed:
            two = imputed.homozygous if imputed.has_probabilities[0] else None
            own = {
                name: statistic
                for name, statistic in tests.items()
                if isinstance(statistic, ScoreStatistic)
                and (two is not None or dosages.uses_dosage(statistic))
            }
            two = None if all(map(dosages.uses_dosage, own.values())) else two
            sums = DosageSums.of(
                self.null,
                imputed.copies,
                two,
                imputed.moments[1] / imputed.moments[0],
                sizes,
                cases,
            )
            tested = methods.on_dosages(own, sums, method)
            notes.update(
                {f"{NEAREST_CALLS}:{name}": len(rows) for name in tests if name not in own}
            )
        rest = {name: statistic for name, statistic in tests.items() if name not in tested}
        if not imputed or (rest and not self._on_tables):
            grouped = GroupSums(self.null, self._counter.sums(block, rows, sizes), sizes, cases)
            sums = sums if imputed else grouped
        if rest and self._on_tables:
            tested |= methods.on_tables(rest, Counts(counts.astype(float)), method)
        elif rest:  # on X, sex is a covariate even for tests that can have none
            scored = {name: test for name, test in rest.items() if isinstance(test, ScoreStatistic)}
            nothing = Counts(np.zeros((len(rows), 2, 3)))
            tested |= methods.on_sums(scored, grouped, method, read)
            tested |= methods.on_tables(
                {x: rest[x] for x in rest if x not in scored}, nothing, "asy"
            )
        self._note_doubts(sums, notes)
        return self._laid_out(
            counts, tested, *self._effects(sums, read), set(rest if self._on_tables else ())
        )

    def _effects(
        self, sums: GroupSums | DosageSums, read: methods.Reader
    ) -> tuple[Floats, Floats, Words]:
        beta, se = effects.one_step(sums, effects.PER_ALLELE)
        if self.quantitative:
            return beta, se, _all("linear", len(beta))
        how = np.where(np.isnan(beta), 0, effects.ONE_STEP).astype(np.int8)
        unsure = error_bounds.effect_in_doubt(sums, beta, se) | effects.needs_firth(
            sums, effects.PER_ALLELE
        )
        chosen = np.flatnonzero(unsure & ~np.isnan(beta))
        if isinstance(sums, DosageSums):
            beta[chosen], se[chosen], how[chosen] = sums.fitted(chosen).T
        else:
            for rows, copies in read(chosen):
                fits = effects.logistic(sums.take(rows), copies, effects.PER_ALLELE)
                beta[rows], se[rows], how[rows] = fits.T
        return beta, se, Words(how, effects.ESTIMATORS)

    def _note_doubts(self, sums: Sums, notes: Counter[str]) -> None:
        if not self.quantitative:
            notes[INFLATED] += int(
                (error_bounds.missing_inflation(sums) > error_bounds.INFLATED).sum()
            )
        elif any(self._shape):
            skewed = [
                error_bounds.skew_matters(
                    statistic, sums.null, sums.scores, _GENOME_WIDE_Z, self._shape
                )
                for statistic in self.request.tests.values()
            ]
            notes[SKEWED] += int(np.any(skewed, axis=0).sum())

    def _laid_out(
        self,
        counts: Ints,
        results: dict[str, Tested],
        beta: Floats,
        se: Floats,
        estimator: Words,
        on_tables: set[str],
    ) -> dict[str, Any]:
        tested = {name: results[name] for name in self.request.tests}
        columns: dict[str, Any] = {}
        for name, found in tested.items():
            columns[f"{name}_stat"], columns[f"{name}_p"] = found.statistic, found.p
        columns |= {f"{name}_neg_log10_p": found.neg_log10_p for name, found in tested.items()}
        limits = beta, beta - _Z_95 * se, beta + _Z_95 * se
        if self.quantitative:
            columns.update(zip(("beta", "beta_lower", "beta_upper"), limits, strict=True))
        else:
            columns.update(zip(("odds_ratio", "or_lower", "or_upper"), np.exp(limits), strict=True))
        genotypes = (counts[:, 0] if self.quantitative else counts[:, 0] + counts[:, 1]).T
        rarest = np.where(genotypes > 0, genotypes, np.inf).min(axis=0)
        columns["sparse"] = rarest * (self._sizes.min() / self._sizes.sum()) < _LEAST_EXPECTED
        columns |= {"n": genotypes[0] + genotypes[1] + genotypes[2], "beta": beta, "se": se}
        for name, found in tested.items():
            if found.model is not None:
                columns[f"{name}_model"] = Words.of(found.model)
        for name, found in tested.items():
            exactly = self.request.method == "exact" and name in on_tables
            columns[f"{name}_method"] = Words(
                (found.conditional | (self.request.method in ("exact", "conditional"))).view(
                    np.int8
                ),
                ("asy", "exact" if exactly else "conditional"),
            )
        return columns | {"estimator": estimator}


def _all(label: str, count: int) -> Words:
    return Words(np.zeros(count, np.int8), (label,))


def _allelic_log_odds_ratio(data: Counts) -> tuple[Floats, Floats]:
    """With Woolf's standard error, which an empty cell leaves undefined."""
    a, b, c, d = (2 * row[k] + row[1] for row in (data.cases, data.controls) for k in (2, 0))
    log_ratio, error = woolf(a, b, c, d)
    return log_ratio, np.where(np.isinf(error), np.nan, error)
