"""What a report says of the SNPs' tests, whether they came from subjects or from counts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

from pyrassoc.base.p_text import p_text
from pyrassoc.base.table import Table, number_text
from pyrassoc.base.warn import counted, some_of
from pyrassoc.core.arrays import Floats
from pyrassoc.core.inflation import inflation_factor
from pyrassoc.plots.associations import plot_p_values
from pyrassoc.plots.forest import forest_plot, forest_size
from pyrassoc.plots.p_values import qqpval
from pyrassoc.report.page import Block, Picture
from pyrassoc.snpassoc.corrections import p_adjust
from pyrassoc.snpassoc.genome_wide import WGResult
from pyrassoc.snpassoc.paper import ALLELIC, Findings
from pyrassoc.snpassoc.paper_layout import (
    effect_decimals,
    effect_text,
    merged_text,
    model_free_note,
    paper_layout,
    untested_text,
)
from pyrassoc.snpassoc.single import Association

ALPHA = 0.05
MOST_ROWS = 60
_IN_SUMMARY, _IN_FULL, _IN_FOREST = 10, 3, 15
_FEW_FOR_INFLATION, _INFLATED = 200, 1.1
_FEWEST_TO_PLOT = 5


@dataclass(frozen=True)
class Results:
    """`extra` has the p-values of more tests, and `flags` the checks that each SNP failed."""

    findings: Findings
    extra: Mapping[str, Floats]
    flags: Sequence[str]

    @property
    def model(self) -> str:
        """The one that orders the SNPs."""
        return self.findings.models[-1]

    def _p(self, model: str) -> pd.Series:
        fits = self.findings.fits
        return pd.Series(fits.p[:, fits.models.index(model)])

    @cached_property
    def ranked(self) -> pd.DataFrame:
        """The tested SNPs by position, in order of their p-values."""
        p = self._p(self.model)
        frame = pd.DataFrame({"snp": self.findings.fits.names, "p": p})
        frame = frame.assign(holm=p_adjust(p, "holm"), fdr=p_adjust(p, "fdr"))
        return frame.dropna(subset="p").sort_values("p", kind="stable")

    @property
    def inflation(self) -> float:
        df = 2 if self.model == "codominant" else 1
        return inflation_factor(special.chdtri(df, self.ranked.p.median()), df)

    def _headline(self) -> str:
        ranked, model = self.ranked, f"in the {self.model} model"
        if len(ranked) == 1:
            verdict = "is" if ranked.p.iloc[0] <= ALPHA else "is not"
            return f"The association {verdict} significant at the {ALPHA:.0%} level {model}."
        names = ranked.snp[ranked.holm <= ALPHA]
        corrected = f"{model} after correction for {len(ranked):,} tests"
        if names.empty:
            return f"No SNP is significant {corrected}."
        verb = "are" if len(names) > 1 else "is"
        named = f": {some_of(names)}" if len(names) <= 5 else ""
        return f"{counted(len(names), 'SNP')} {verb} significant {corrected}{named}."

    def _context(self) -> str:
        ranked, sentences = self.ranked, []
        if len(ranked) > 1:
            nominal, by_fdr = int((ranked.p <= ALPHA).sum()), int((ranked.fdr <= ALPHA).sum())
            sentences.append(
                f"Before correction, P is at most {ALPHA:g} for {counted(nominal, 'SNP')}, where "
                f"{ALPHA * len(ranked):,.1f} would be expected by chance. At a false discovery "
                f"rate of {ALPHA:.0%} there {'is' if by_fdr == 1 else 'are'} "
                f"{f'{by_fdr:,}' if by_fdr else 'none'}."
            )
            verdict = ""
            if len(ranked) < _FEW_FOR_INFLATION:
                verdict = ", which says little with so few SNPs"
            elif self.inflation > _INFLATED:
                verdict = (
                    ": p-values are smaller throughout than chance would give, as when the "
                    "subjects differ in ancestry or batch, so single SNPs need caution"
                )
            sentences.append(f"The inflation factor (λ) is {self.inflation:.2f}{verdict}.")
        return " ".join(sentences + self._untested())

    def _untested(self) -> list[str]:
        reasons = pd.Series(self.findings.fits.comments).dropna().map(untested_text)
        kinds = reasons.str.replace(r"complete in only .*", "with too few calls", regex=True)
        parts = ", ".join(f"{n:,} {why}" for why, n in kinds.value_counts().items())
        return [f"Not tested: {counted(len(reasons), 'SNP')} ({parts})."] if parts else []

    def _summary_row(self, leading: Findings, k: int, decimals: int) -> list[str]:
        snp, i = self.ranked.iloc[k], self.ranked.index[k]
        own, ratio = leading.rows[leading.rows.position == k], leading.effect == "odds_ratio"
        row = own[(own.model == self.model) & (own.genotype != own.reference)].iloc[-1]
        shares = ["percent_controls", "percent_cases"] if ratio else ["percent"]
        if leading.has_alleles[k]:
            allele = own[own.model == ALLELIC].iloc[-1]
            contrast, percents = allele.genotype, [number_text(allele[x], 1) for x in shares]
        else:
            contrast, percents = " vs ".join(leading.fits.genotypes[k][::-1]), [""] * len(shares)
        if isinstance(row.reference, str):
            contrast = f"{merged_text(row.genotype)} vs {merged_text(row.reference)}"
        free = leading.model_free.iloc[k]
        return [
            snp.snp + (" ‡" if self.flags[i] else ""),
            contrast,
            effect_text(row[leading.effect], row.lower, row.upper, ratio, decimals),
            p_text(snp.p) + ("†" if row.test == "Fisher" else ""),
            *([p_text(snp.holm), p_text(snp.fdr)] if len(self.ranked) > 1 else []),
            *(p_text(p[i]) for test, p in self.extra.items() if test != "MINP"),
            p_text(free.p),
            free.model or "",
            *percents,
        ]

    def _summary_notes(self, leading: Findings, shown: pd.Index) -> list[str]:
        outcome, rows, notes = leading.fits.outcome, leading.rows, []
        if outcome.matched:
            notes.append(f"Matched by {outcome.matched}.")
        if outcome.covariates:
            notes.append(f"Adjusted for {', '.join(outcome.covariates)}.")
        if ((rows.model == self.model) & (rows.test == "Fisher")).any():
            notes.append("† Fisher's exact test of the genotypes, as a cell is empty.")
        if failed := dict.fromkeys(x for i in shown for x in self.flags[i].split("; ") if x):
            notes.append(f"‡ Flagged in the quality checks: {' or '.join(failed)}.")
        notes += model_free_note([leading])
        return [" ".join(notes)] if notes else []

    def _summary(self) -> Table:
        shown = self.ranked.index[:_IN_SUMMARY]
        leading = self.findings.leading(len(shown))
        ratio, decimals = leading.effect == "odds_ratio", effect_decimals(leading.rows)
        header = [
            "SNP", "Effect allele" if self.model == "log-additive" else "Comparison",
            f"{'OR' if ratio else 'Difference'} ({leading.fits.level * 100:g}% CI)", "P",
            *(["Holm P", "FDR"] if len(self.ranked) > 1 else []),
            *(f"{test} P" for test in self.extra if test != "MINP"),
        ]  # fmt: skip
        groups = ["Controls", "Cases"] if ratio else ["All"]
        above = [""] * len(header) + ["Any model (MINP)"] * 2 + ["Effect allele, %"] * len(groups)
        title = f"The {len(shown)} SNPs with the smallest p-values" * (
            len(self.ranked) > len(shown)
        )
        body = [self._summary_row(leading, k, decimals) for k in range(len(shown))]
        notes = self._summary_notes(leading, shown)
        return Table([above, [*header, "P", "Model", *groups]], body, title, notes, 2)

    def found(self) -> list[Block]:
        if self.ranked.empty:
            return ["No SNP could be tested.", *self._untested()]
        return [self._headline(), self._context(), self._summary()]

    def tables(self) -> list[Block]:
        """The notes hold for all of them, and so come once."""
        leading = self.findings.leading(min(len(self.ranked), _IN_FULL))
        if self.ranked.empty:
            return []
        whole = paper_layout([leading])
        starts = [*sorted(whole.headings), len(whole.rows)]
        parts = [
            Table(whole.header, whole.rows[a + 1 : b], whole.rows[a][0], labels=whole.labels)
            for a, b in pairwise(starts)
        ]
        return [*parts[:-1], replace(parts[-1], notes=whole.notes)]

    def plots(self) -> list[Block]:
        findings, model, count = self.findings, self.model, len(self.ranked)
        fits = findings.fits
        if count == 1:
            one = Association(fits.alone(self.ranked.index[0]), findings.models)
            size = forest_size(len(findings.models) + 1)
            return [Picture.of(lambda ax: forest_plot(one, ax=ax), size, "Effects in each model.")]
        result, shown = (
            WGResult(fits, findings.models, np.arange(len(fits.names))),
            min(count, _IN_FOREST),
        )
        pictures: list[Block] = []
        if count:
            pictures.append(
                Picture.of(
                    lambda ax: forest_plot(result, top=shown, ax=ax),
                    forest_size(shown * (2 if model == "codominant" else 1)),
                    f"Effects of the {shown} leading SNPs, in order of their p-values.",
                )
            )
        if count >= _FEWEST_TO_PLOT:
            pictures += [
                Picture.of(
                    lambda ax: plot_p_values(result, model, ax=ax),
                    (8, 3.4),
                    f"P-values of all SNPs in the {model} model.",
                ),
                Picture.of(
                    lambda ax: qqpval(self.ranked.p, ax=ax),
                    (4.2, 3.9),
                    f"Those p-values against what chance would give (λ = {self.inflation:.2f}).",
                ),
            ]
        return pictures

    def every_model(self) -> tuple[str, list[Block]]:
        shown = self.ranked.iloc[:MOST_ROWS]
        columns = {model.capitalize(): self._p(model) for model in self.findings.models}
        columns |= {test: pd.Series(p) for test, p in self.extra.items()}
        rows = [
            [snp, *(p_text(p[i]) for p in columns.values())]
            for i, snp in zip(shown.index, shown.snp, strict=True)
        ]
        table = Table([["SNP", *columns]], rows, notes=rest_note(len(self.ranked), "SNPs"))
        return f"P-values in every model, for {counted(len(shown), 'SNP')}", [table]


def rest_note(count: int, noun: str) -> list[str]:
    rest = f"The first {MOST_ROWS} of {count:,} {noun}. A workbook from --out has them all."
    return [rest] if count > MOST_ROWS else []
