"""`paper_table`: a result, or counts, as the table of a paper."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import Any, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from pyrassoc.base.checks import checked_between, checked_flag, checked_whole
from pyrassoc.base.p_text import p_text
from pyrassoc.base.printable import Printable
from pyrassoc.base.table import Table
from pyrassoc.base.types import ModelNames
from pyrassoc.core.arrays import Floats
from pyrassoc.io import write
from pyrassoc.io.source import FilePath
from pyrassoc.meta import layout as pooled
from pyrassoc.meta.analysis import MetaAnalysis, by_p_value
from pyrassoc.meta.estimates import MH, RANDOM
from pyrassoc.snpassoc.fits import fits_of_counts
from pyrassoc.snpassoc.genome_wide import WGResult, WGTables
from pyrassoc.snpassoc.paper import Findings
from pyrassoc.snpassoc.paper_layout import effect_text, paper_layout
from pyrassoc.snpassoc.single import Association, Stratified
from pyrassoc.study.counts.read import Labels
from pyrassoc.study.counts.tables import CountTables
from pyrassoc.tables.checks import checked_cells
from pyrassoc.tables.given import check_not_given, counts_given
from pyrassoc.tables.two_classes import ALLELIC, TwoClasses
from pyrassoc.variables.codings import MODELS, model_names

MOST_ON_A_SHEET, _MOST_IN_VIEW = 200, 60
Result: TypeAlias = Association | Stratified | WGResult | WGTables


@dataclass(frozen=True, repr=False, eq=False)
class PaperTable(Printable):
    """A table for a manuscript, from `paper_table`.

    ``to_html``, ``to_latex``, ``to_markdown`` and ``to_excel`` export it, and ``tidy()`` has its
    numbers.

    Attributes
    ----------
    title
        The caption, or None for the default one.
    equilibrium
        The exact and the chi-square test of Hardy-Weinberg equilibrium, by SNP and group.
    layout
        The cells as text.

    Examples
    --------
    >>> import pyrassoc as ra
    >>> table = ra.paper_table([[20, 50, 30], [40, 45, 15]], title="Table 2")
    >>> "Table 2" in table.to_markdown()
    True
    """

    _findings: tuple[Findings, ...]
    title: str | None = None
    _two_classes: TwoClasses | None = None

    def _joined(self, frames: list[pd.DataFrame]) -> pd.DataFrame:
        strata = [found.stratum for found in self._findings]
        if strata == [None]:
            return frames[0].copy()
        joined = pd.concat(frames, keys=strata, names=["stratum", None])
        return joined.reset_index(0).reset_index(drop=True)

    def tidy(self) -> pd.DataFrame:
        """The numbers unrounded: a row for each SNP, model and genotype or allele.

        `odds_ratio` (or `difference`), `lower`, `upper` and `p_value` are adjusted where `adjusted`
        says so. The same columns with ``crude_`` before them then stand beside these.
        `MINP_p` allows for choosing among the models, and `MINP_model` is the one that it chose.
        """
        frames = [found.numbers() for found in self._findings]
        parts = [self._joined(frames)] if frames else []
        if self._two_classes:
            parts.append(self._two_classes.rows())
        return pd.concat(parts, ignore_index=True)

    @property
    def equilibrium(self) -> pd.DataFrame:
        """The exact and the chi-square test of Hardy-Weinberg equilibrium, by SNP and group."""
        if not self._findings:
            return pd.DataFrame(
                columns=["snp", "group", "n", "p_exact", "chi_square", "p_chi_square"]
            )
        return self._joined([found.equilibrium for found in self._findings])

    @property
    def layout(self) -> Table:
        """The cells as text."""
        if not self._two_classes:
            return paper_layout(self._findings, self.title)
        last = two_class_layout(self._two_classes, self.title)
        if not self._findings:
            return last
        first = paper_layout(self._findings, self.title)
        headings = first.headings | {len(first.rows) + i for i in last.headings}
        rows, notes = [*first.rows, *last.rows], [*first.notes, *last.notes]
        return replace(first, rows=rows, notes=notes, headings=headings)

    def _tables(self) -> list[Table]:
        count = len(self._findings[0].fits.names) if self._findings else 0
        if count <= _MOST_IN_VIEW:
            return [self.layout]
        table = paper_layout([self._findings[0].take(range(_MOST_IN_VIEW))], self.title)
        rest = f"The first {_MOST_IN_VIEW} of {count:,} SNPs; to_html and the others give them all."
        return [replace(table, notes=[rest, *table.notes])]

    def __str__(self) -> str:
        return self.layout.text()

    def to_html(self, path: FilePath | None = None) -> str:
        """The table as HTML, which keeps its look when it is pasted into Word.

        Parameters
        ----------
        path
            A file to write as well, as a whole page.

        Returns
        -------
        str
        """
        table = self.layout
        head = f'<!doctype html>\n<meta charset="utf-8">\n<title>{escape(table.title)}</title>\n'
        return _saved(table.html("font-size:9pt") + "\n", path, head)

    def to_latex(self, path: FilePath | None = None) -> str:
        """The table as LaTeX, for the packages booktabs and longtable.

        Parameters
        ----------
        path
            A file to write as well.

        Returns
        -------
        str
        """
        return _saved(self.layout.latex(), path)

    def to_markdown(self, path: FilePath | None = None) -> str:
        """The table as Markdown.

        Parameters
        ----------
        path
            A file to write as well.

        Returns
        -------
        str
        """
        return _saved(self.layout.markdown(), path)

    def to_excel(self, path: FilePath) -> None:
        """Write a workbook with the formatted table, its numbers and the tests of equilibrium.

        Parameters
        ----------
        path
            The .xlsx file.
        """
        write.format_of(path, ["xlsx"])
        sheets: dict[str, pd.DataFrame | Table] = {
            "table": self.layout,
            "numbers": self.tidy(),
        }
        if len(equilibrium := self.equilibrium):
            sheets["equilibrium"] = equilibrium
        write.write_workbook(path, sheets)


@dataclass(frozen=True, repr=False, eq=False)
class MetaTable(PaperTable):
    """That of a meta-analysis; `_snps` has each SNP's own."""

    _snps: tuple[MetaAnalysis, ...] = ()

    def tidy(self) -> pd.DataFrame:
        return pd.concat([one.tidy() for one in self._snps], ignore_index=True)

    @property
    def equilibrium(self) -> pd.DataFrame:
        studies = pd.concat([one.studies for one in self._snps], ignore_index=True)
        return studies[["snp", "study", "p_hwe", "p_hwe_chi_square"]].dropna(subset="p_hwe")

    @property
    def layout(self) -> Table:
        return meta_layout(self._snps, self.title)


def meta_layout(snps: Sequence[MetaAnalysis], title: str | None = None) -> Table:
    estimator = snps[0].estimator
    columns = [pooled.MODEL, pooled.COMPARISON, pooled.STUDIES]
    columns += pooled.effect_columns(estimator.level, (MH, RANDOM))
    columns += [pooled.I2, pooled.P_OF_Q, pooled.EGGER]
    body: list[Sequence[str]] = []
    headings = set()
    for one in snps:
        (studies,), rows = one.parts, one.tidy()
        headings.add(len(body))
        body.append([f"{studies.snp}: {pooled.size_text(studies)}"])
        body += pooled.table_of(pooled.contrasts(rows), columns).rows if rows.k.any() else []
        body.append([pooled.model_free_text(one.robust, rows)])
        remark = pooled.equilibrium_text(studies, one.hwe)
        if (rest := one.in_equilibrium) is not None and rest is not one:
            remark += f" Without them: {pooled.model_free_text(rest.robust, rest.tidy())}"
        body += [[remark]] if rows.k.any() else []
    title = "Meta-analysis of genotypes in cases and controls" if title is None else title
    header, notes = [[x.heading for x in columns]], [pooled.method_note(estimator)]
    return Table(header, body, title, notes, 2, frozenset(headings))


def _meta_table(
    m: MetaAnalysis, level: float | None, top: int | None, title: str | None
) -> MetaTable:
    if level is not None:
        m = replace(m, estimator=replace(m.estimator, level=level))
    snps = [m[name] for name in m.snps] if top is None else by_p_value(m)[:top]
    return MetaTable((), title, None, tuple(snps))


def _saved(text: str, path: FilePath | None, head: str = "") -> str:
    if path is not None:
        write.write_text(path, head + text)
    return text


def _whole_cells(counts: CountTables) -> Floats:
    cells = checked_cells(counts.cells, counts.titles())
    if (cells % 1 != 0).any():
        raise ValueError("a paper's table needs whole counts of subjects, not percentages")
    return cells


def findings_of_counts(counts: CountTables, level: float = 0.95, fisher: bool = True) -> Findings:
    fits = fits_of_counts(_whole_cells(counts), counts.titles(), counts.genotypes, level, fisher)
    return Findings(fits, MODELS, fisher=fisher)


def two_class_layout(found: TwoClasses, title: str | None = None) -> Table:
    """In the columns of `paper_layout`."""
    body: list[list[str]] = []
    rows = found.rows()
    for k, row in enumerate(rows.to_dict("records")):
        first = k % 2 == 0
        model = "Alleles" if row["model"] == ALLELIC else "Two classes"
        counts = [
            f"{row[f'n_{x}']:.10g} ({row[f'percent_{x}']:.1f})" for x in ("controls", "cases")
        ]
        effect = effect_text(row["odds_ratio"], row["lower"], row["upper"], True, reference=first)
        p = p_text(row["p_value"]) + "†" * (row["test"] == "Fisher")
        body += [[row["snp"]]] * first
        body.append([model * first, row["genotype"], *counts, effect, p * first])
    level = f"{found.level * 100:g}%"
    header = ["Model", "Genotype", "Controls n (%)", "Cases n (%)", f"OR ({level} CI)", "P"]
    note = (
        f"Counts of two classes or alleles alone are compared by Pearson's χ² test, with Woolf's "
        f"{level} confidence interval (CI) for the odds ratio (OR). They allow no other genetic "
        "model, and no test of equilibrium."
    )
    note += " † Fisher's exact test, as a cell is empty." * bool((rows.test == "Fisher").any())
    title = "Genotypes of cases and controls" if title is None else title
    return Table([header], body, title, [note], 2, frozenset(range(0, len(body), 3)))


def table_of_counts(counts: CountTables) -> Table:
    """For a workbook."""
    three, two = counts.split()
    if not two.names:
        return leading_table(findings_of_counts(three))
    findings = (findings_of_counts(three),) if three.names else ()
    return PaperTable(findings, None, TwoClasses.of(two)).layout


def leading_table(findings: Findings) -> Table:
    """For a workbook: every SNP in the order of the data, or the leading ones of very many."""
    if len(findings.fits.names) <= MOST_ON_A_SHEET:
        return paper_layout([findings])
    title = f"The {MOST_ON_A_SHEET} SNPs with the smallest {findings.models[-1]} p-values"
    return paper_layout([findings.leading(MOST_ON_A_SHEET)], title)


def _counts(x: ArrayLike | pd.DataFrame | FilePath, **reading: Any) -> CountTables:
    if isinstance(x, Printable):
        raise TypeError(
            f"expected a result of association or WGassociation, or counts, not {type(x).__name__}"
        )
    return counts_given(x, "SNP", **reading)


def paper_table(
    x: Result | MetaAnalysis | ArrayLike | pd.DataFrame | FilePath,
    *,
    model: ModelNames | None = None,
    top: int | None = None,
    level: float | None = None,
    fisher: bool = True,
    title: str | None = None,
    case: Labels = None,
    control: Labels = None,
    name_genotypes: Labels = None,
) -> PaperTable:
    """Genotype and allele counts, odds ratios and tests of equilibrium, as a journal prints them.

    With covariates, crude values stand beside the adjusted ones, for the same subjects. A
    quantitative trait gets means and differences.

    Parameters
    ----------
    x
        A result of `association`, `WGassociation` or `meta_analysis`. Or counts: a 2x3 table with
        the cases first, a stack of those, or a DataFrame or file as ``pyrassoc table`` reads it.
        Two columns in place of three are two classes, such as non-carriers and carriers.
    model
        The genetic models to show; by default all that were fitted.
    top
        Show only this many SNPs: those with the smallest p-values in the last model, in order.
    level
        The confidence level; by default that of the result, or 0.95.
    fisher
        Whether to use Fisher's exact test where a cell is empty, as R does. This concerns only the
        crude p-values that `x` does not already have.
    title
        The caption.
    case, control
        For counts in a file or DataFrame: the labels of the two groups.
    name_genotypes
        For those too: the labels of 0, 1 and 2 copies, or of two classes with the reference first.

    Returns
    -------
    PaperTable
        With ``to_html``, ``to_latex``, ``to_markdown``, ``to_excel``, ``tidy`` and ``equilibrium``.

    Examples
    --------
    >>> import pyrassoc as ra
    >>> rows = ra.paper_table([[20, 50, 30], [40, 45, 15]]).tidy()
    >>> rows.query("model == 'allelic'").odds_ratio.round(3).tolist()  # 110 * 125 / (90 * 75)
    [1.0, 2.037]
    """
    fisher = checked_flag(fisher, "fisher")
    level = None if level is None else checked_between(level, "level", 0, 1)
    top = None if top is None else checked_whole(top, "top", 1)
    reading, two_classes = (
        {"case": case, "control": control, "name_genotypes": name_genotypes},
        None,
    )
    if isinstance(x, MetaAnalysis):
        check_not_given(reading)
        if model is not None:
            raise ValueError("the table of a meta-analysis shows every model; leave out model")
        return _meta_table(x, level, top, title)
    if isinstance(x, Association | Stratified | WGResult | WGTables):
        check_not_given(reading)
        findings = x.findings(fisher)
    else:
        three, two = _counts(x, **reading).split()
        findings = [findings_of_counts(three, fisher=fisher)] if three.names else []
        if two.names:
            found = TwoClasses.of(replace(two, cells=_whole_cells(two)))
            two_classes = replace(found, level=level or found.level, fisher=fisher)
            two_classes = two_classes.leading(top) if top else two_classes
    if model is not None:
        findings = [found.under(model_names(model)) for found in findings]
    if level is not None:
        findings = [found.at_level(level) for found in findings]
    if top is not None:
        findings = [found.leading(top) for found in findings]
    if not (two_classes or any(len(found.fits.names) for found in findings)):
        raise ValueError("there is no SNP to show")
    return PaperTable(tuple(findings), title, two_classes)
