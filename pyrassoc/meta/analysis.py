"""`meta_analysis`, and its result."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pyrassoc.base.arguments import arg, named
from pyrassoc.base.checks import checked_between, checked_flag
from pyrassoc.base.printable import Printable
from pyrassoc.base.table import Table
from pyrassoc.base.warn import some_of, warn
from pyrassoc.core.pooled_effects import BETWEEN_STUDY_VARIANCE
from pyrassoc.core.strata import is_informative
from pyrassoc.io.source import FilePath
from pyrassoc.meta import estimates, layout
from pyrassoc.meta.estimates import MH, POOLINGS, RANDOM, Estimator, Row
from pyrassoc.meta.studies import Studies, studies_of
from pyrassoc.study.counts.read import Labels
from pyrassoc.study.counts.tables import CountTables
from pyrassoc.tables.given import counts_given
from pyrassoc.variables.factors import level_text

_MOST_IN_VIEW = 10
_LINE = 100


@dataclass(frozen=True, repr=False, eq=False)
class MetaAnalysis(Printable):
    """The result of `meta_analysis`.

    ``m["rs1"]`` is that of one SNP. `paper_table`, `forest_plot` and `funnel_plot` take it.

    Attributes
    ----------
    robust
        A row for each SNP and test (CATT, MAX3, MINP), stratified by study: `statistic`, `p_value`
        and `model`. Counts of two classes have the one test CMH.
    studies
        A row for each study: its counts, the tests of equilibrium in its controls, and its labels.
    effects
        Each study's odds ratio in each model, with its weights in percent.
    leave_one_out
        The rows of ``tidy()`` with each study `omitted` in turn.
    subgroups
        The same for each `subgroup`, with `Q_between` and `p_between`; empty without subgroups.
    in_equilibrium
        The analysis without the studies whose controls fail the test of equilibrium; None if no
        study is left.
    snps
        The SNPs' names.
    parts
        Each SNP's studies, as they were read.
    estimator
        The `method`, `hartung_knapp` and `level` that were used.
    hwe
        The p-value under which a study fails the test of equilibrium.

    Examples
    --------
    >>> import pyrassoc as ra
    >>> m = ra.meta_analysis([[[40, 45, 15], [55, 38, 7]], [[70, 95, 35], [96, 84, 20]]])
    >>> m.robust.test.tolist()
    ['CATT', 'MAX3', 'MINP']
    """

    parts: tuple[Studies, ...]
    estimator: Estimator
    hwe: float

    def _frame(self, rows_of: Callable[[Studies], Iterable[Row]]) -> pd.DataFrame:
        return pd.DataFrame([row for part in self.parts for row in rows_of(part)])

    @cached_property
    def _alone(self) -> dict[str, MetaAnalysis]:
        if len(self.parts) == 1:
            return {}
        return {part.snp: replace(self, parts=(part,)) for part in self.parts}

    def __getitem__(self, snp: str) -> MetaAnalysis:
        if snp not in (self._alone or self.snps):
            raise KeyError(f"there is no SNP {snp!r}; there are {some_of(self.snps)}")
        return self._alone.get(snp, self)

    @property
    def snps(self) -> list[str]:
        """The SNPs' names."""
        return [part.snp for part in self.parts]

    @cached_property
    def _pooled(self) -> pd.DataFrame:
        if self._alone:
            return pd.concat([x.tidy() for x in self._alone.values()], ignore_index=True)
        return self._frame(self.estimator.pooled).assign(p_model_free=self.robust.p_value.iloc[-1])

    def tidy(self) -> pd.DataFrame:
        """A row for each `snp`, `model` and `pooling` ("MH", "fixed" or "random").

        It has the `odds_ratio` with `lower`, `upper` and `p_value`; `k` studies; `Q`, `I2` in
        percent, `tau2` and `p_Q`; the prediction interval; Egger's test; the genotypes of the
        `comparison`; and the SNP's `p_model_free`, which is that of MINP.
        """
        return self._pooled.copy()

    @cached_property
    def robust(self) -> pd.DataFrame:
        """The tests that are stratified by study."""
        if self._alone:
            return pd.concat([x.robust for x in self._alone.values()], ignore_index=True)
        return self._frame(estimates.robust)

    @property
    def studies(self) -> pd.DataFrame:
        """Each study's counts, test of equilibrium and labels."""
        return self._frame(lambda part: estimates.described(part, self.hwe))

    @property
    def effects(self) -> pd.DataFrame:
        """Each study's odds ratio in each model."""
        return self._frame(self.estimator.effects)

    @cached_property
    def leave_one_out(self) -> pd.DataFrame:
        """The pooled results without each study in turn."""
        return self._frame(self.estimator.left_out)

    @property
    def subgroups(self) -> pd.DataFrame:
        """The pooled results of each subgroup."""
        return self._frame(self.estimator.by_subgroup)

    @cached_property
    def in_equilibrium(self) -> MetaAnalysis | None:
        """Without the studies whose controls fail the test of equilibrium."""
        kept = [~(part.equilibrium < self.hwe) for part in self.parts]
        if all(x.all() for x in kept):
            return self
        parts = tuple(part.take(x) for part, x in zip(self.parts, kept, strict=True) if x.any())
        return replace(self, parts=parts) if parts else None

    def _tables(self) -> list[Table]:
        return all_tables(self, _MOST_IN_VIEW)

    def __str__(self) -> str:
        return as_text(self._tables())


def by_p_value(m: MetaAnalysis) -> list[MetaAnalysis]:
    """Each SNP's, with the smallest model-free p-value first."""
    alone = [m[snp] for snp in m.snps]
    return [
        alone[i] for i in np.argsort([-x.robust.neg_log10_p.iloc[-1] for x in alone], kind="stable")
    ]


def all_tables(m: MetaAnalysis, most: int | None = None) -> list[Table]:
    *tables, last = (table for snp in m.snps[:most] for table in tables_of_one(m[snp]))
    notes = [*last.notes, layout.method_note(m.estimator)]
    if most and len(m.snps) > most:
        notes.append(f"The first {most} of {len(m.snps):,} SNPs; tidy() has them all.")
    return [*tables, replace(last, notes=notes)]


def tables_of_one(m: MetaAnalysis) -> Iterator[Table]:
    """All that is shown of one SNP, with its main table first."""
    (studies,), level, pooled = m.parts, m.estimator.level, m.tidy()
    rows = layout.contrasts(pooled)
    columns = [layout.MODEL, layout.COMPARISON, layout.STUDIES]
    title = f"{studies.snp}: {layout.size_text(studies)}"
    main = layout.table_of(rows, columns + layout.effect_columns(level, POOLINGS), title, 2)
    main = replace(main, notes=[layout.model_free_text(m.robust, pooled)])
    if not pooled.k.any():
        yield Table([[title]], [main.notes])
        return
    yield main
    several = [x for x in rows if x[RANDOM].k > 1]

    if several:
        columns = [layout.MODEL, *layout.HETEROGENEITY]
        spread = layout.table_of(several, columns, "Heterogeneity and asymmetry")
        yield replace(spread, notes=[layout.equilibrium_text(studies, m.hwe)])
    if (rest := m.in_equilibrium) is not None and rest is not m:
        columns = [
            layout.MODEL,
            layout.STUDIES,
            *layout.effect_columns(level, (MH, RANDOM)),
            layout.I2,
        ]
        title = f"With controls in equilibrium: {layout.size_text(rest.parts[0])}"
        table = layout.table_of(layout.contrasts(rest.tidy()), columns, title)
        yield replace(table, notes=[layout.model_free_text(rest.robust, rest.tidy())])
    if any(studies.subgroups):
        yield layout.subgroup_table(m.subgroups, level, "Subgroups")
    if pooled.k.max() > 2:
        yield layout.influence_table(m.leave_one_out)


def as_text(tables: Iterable[Table]) -> str:
    wrapped = (replace(x, notes=[textwrap.fill(note, _LINE) for note in x.notes]) for x in tables)
    return "\n\n".join(table.text() for table in wrapped)


def _check_studies(parts: Sequence[Studies]) -> None:
    informative = {part.snp: int(is_informative(part.cells).sum()) for part in parts}
    if all(len(part.names) == 1 for part in parts):
        which = f"each of {some_of(informative)} has" if len(parts) > 1 else "there is"
        advice = f"; if the rows are studies of one SNP, give {arg('snp', 'none')}" * (
            len(parts) > 1
        )
        raise ValueError(
            f"a meta-analysis needs at least two studies of a SNP, but {which} only one. Test a "
            f"single study with paper_table or `pyrassoc table`{advice}"
        )
    if not any(informative.values()):
        raise ValueError("there is nothing to pool: in every study all subjects have one genotype")
    for count, problem in (
        (0, "nothing to pool, as in every study all subjects have one genotype"),
        (1, "only one study with two genotypes or more, so the results are that study's own"),
    ):
        if names := [snp for snp, n in informative.items() if n == count]:
            warn(f"{some_of(names)}: {problem}")
    for part in parts:
        if exchanged := part.exchanged():
            counted = part.comparison(part.models[0]).partition(" vs ")[0]
            warn(
                f"{part.snp}: the alleles look exchanged in {some_of(exchanged)}, going by the "
                f"frequency of {counted}. Check the source; ancestry can also do this"
            )
        if shared := part.sharing_controls():
            warn(
                f"{part.snp}: some studies have the same counts of controls ({'; '.join(shared)}). "
                "If those are the same people, the intervals are too narrow"
            )


def pooled_counts(
    counts: CountTables,
    method: str,
    hartung_knapp: bool,
    level: float,
    hwe: float,
    snp: str | None,
    subgroup: str | None,
) -> MetaAnalysis:
    if str(method).upper() not in BETWEEN_STUDY_VARIANCE:
        known = ", ".join(BETWEEN_STUDY_VARIANCE)
        raise ValueError(f"{named('method')} must be one of {known}, not {method!r}")
    adjusted = checked_flag(hartung_knapp, "hartung_knapp")
    estimator = Estimator(method.upper(), adjusted, checked_between(level, "level", 0, 1))
    hwe = checked_between(hwe, "hwe", 0, 1, ends=True)
    if not counts.names:
        raise ValueError("there is no study to pool")
    parts = studies_of(counts, snp, subgroup)
    _check_studies(parts)
    if adjusted and (narrower := [part.snp for part in parts if estimator.is_narrowed(part)]):
        warn(
            f"{some_of(narrower)}: the studies agree so closely that a Hartung-Knapp interval is "
            "narrower than the fixed-effect one. Report the wider of the two"
        )
    return MetaAnalysis(tuple(parts), estimator, hwe)


def meta_analysis(
    x: ArrayLike | pd.DataFrame | FilePath,
    *,
    method: Literal["REML", "DL", "PM"] = "REML",
    hartung_knapp: bool = False,
    subgroup: str | Iterable[object] | None = None,
    snp: str | None = None,
    level: float = 0.95,
    hwe: float = 0.05,
    case: Labels = None,
    control: Labels = None,
    name_genotypes: Labels = None,
    sheet: str | None = None,
) -> MetaAnalysis:
    """Pool the genotype counts of several case-control studies.

    Seven genetic contrasts each get Mantel-Haenszel, fixed-effect and random-effects odds ratios,
    as in R's metafor. The best of their p-values is too small, so each SNP also gets model-free
    ones: MAX3 and MINP, stratified by study and exact. Those assume a common effect.

    Parameters
    ----------
    x
        A file or DataFrame with a row of counts for each study, as ``pyrassoc table`` reads it. Or
        a stack of 2x3 tables of one SNP, with the cases first; 2x2 tables are of two classes.
    method
        The estimator of the variance between studies: restricted maximum likelihood,
        DerSimonian-Laird or Paule-Mandel.
    hartung_knapp
        Whether random effects get the Hartung-Knapp standard error and a t interval.
    subgroup
        The column of the studies' subgroups, or a label for each study.
    snp
        The column that names the SNPs, or "none"; by default it is found by its heading or values.
    level
        The level of the confidence and prediction intervals.
    hwe
        A study fails the exact test of equilibrium if its controls' p-value is under this.
    case, control
        The labels of the two groups, if their words do not say which is which.
    name_genotypes
        The labels of 0, 1 and 2 copies of the effect allele, or of two classes with the reference
        first. By default the first homozygote has 0 copies.
    sheet
        The sheet of a workbook.

    Returns
    -------
    MetaAnalysis

    Examples
    --------
    >>> import pyrassoc as ra
    >>> m = ra.meta_analysis([[[40, 45, 15], [55, 38, 7]], [[70, 95, 35], [96, 84, 20]]])
    >>> m.tidy().query("model == 'dominant'").pooling.tolist()
    ['MH', 'fixed', 'random']
    """
    reading = {"case": case, "control": control, "name_genotypes": name_genotypes}
    counts = counts_given(x, "study", True, sheet=sheet, **reading)
    if not (subgroup is None or isinstance(subgroup, str)):
        labels = ["" if pd.isna(np.asarray(x)) else level_text(x) for x in subgroup]
        if len(labels) != len(counts.names):
            raise ValueError(f"subgroup has {len(labels)} labels for {len(counts.names)} studies")
        counts, subgroup = replace(counts, labels=counts.labels | {"subgroup": labels}), "subgroup"
    return pooled_counts(counts, method, hartung_knapp, level, hwe, snp, subgroup)
