"""Counts in which a SNP takes several rows: one for each genotype, each group, or both."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of, warn
from pyrassoc.study.counts.labels import Label, key_of, labels_of
from pyrassoc.study.counts.sheet import GROUP_HEADING
from pyrassoc.study.counts.tables import PLACEHOLDER, CountTables, Request, group_names
from pyrassoc.study.words import CASE, CONTROL, side_of

_SUBHEADING = re.compile(
    r"(?i)(geno\w*+|allel\w*+|(co|over)?.?dominant|recessive|(log.?)?additive|hwe|models?|"
    r"freq\w*+|n|[\W_])*+"
)
_MERGED = re.compile(r"(?i)\w\s*\+\s*\w|\b(vs|or|and|carriers?)\b|\b\w\w ?[/,&-] ?\w\w$|/.*/")
_ONE_ALLELE = re.compile(r"[A-Za-z+-]|(?i:ins|del)|[A-Z][a-z]{2}|\d[A-Z]")
_MOST_GROUPS = 5


def _is_derived(label: Label) -> bool:
    """A row of one allele, or of genotypes taken together."""
    merged = _MERGED.search(label.text) and not re.fullmatch(r"\dG/\dG", label.text)
    return bool(merged or (_ONE_ALLELE.fullmatch(label.text) and not label.genotype))


def _is_genotype(label: Label) -> bool:
    return bool(label.genotype) and not _is_derived(label)


def _genotype_count(labels: list[Label]) -> int:
    """Every SNP has a homozygote or a number of copies, which names such as "TNF G/A" lack."""
    found = {
        str(label.genotype)
        for label in labels
        if _is_genotype(label) and not (label.rest and str(label.genotype).isdigit())
    }
    return len(found) if any(len(set(x.split("/"))) == 1 for x in found) else 0


def _filled_down(texts: list[str]) -> list[str]:
    return pd.Series([text or None for text in texts], dtype=object).ffill().fillna("").tolist()


def _name_in(text: str) -> str:
    return "" if _SUBHEADING.fullmatch(text) else text


def _are_groups(request: Request, j: int, labels: list[Label]) -> bool:
    texts = {label.text for label in labels if label.text and not label.is_aside}
    named = {name.casefold() for name in [*(request.case or ()), *(request.control or ())]}
    return len(texts) > 1 and (
        (bool(GROUP_HEADING.fullmatch(request.sheet.headings[j])) and len(texts) <= _MOST_GROUPS)
        or any(text.casefold() in named for text in texts)
        or sum(side_of(text) == CONTROL for text in texts) > len(texts) / 10
        or (len(labels) == len(texts) == 2 and len(request.sheet.numeric) < 6)
    )


@dataclass(frozen=True)
class Blocks:
    """`columns` may be counts, and `labels` are the others. Those at `genotypes` and `groups` say
    what each row is."""

    request: Request
    columns: list[int]
    labels: dict[int, list[Label]]
    genotypes: int | None
    groups: int | None

    @classmethod
    def of(cls, request: Request, columns: list[int]) -> Blocks | None:
        """None if the rows' labels name neither genotypes nor groups."""
        sheet = request.sheet
        headed = [j for j in columns if sheet.headings[j] and j not in sheet.inherited]
        labels = {
            j: labels_of(sheet.body.column(j))
            for j in range(len(sheet.headings) if columns else 0)
            if j not in sheet.numeric
            and (not sheet.labels[j].is_aside or "geno" in sheet.headings[j].lower())
        }
        ungrouped = (j for j in labels if not GROUP_HEADING.fullmatch(sheet.headings[j]))
        genotypes = max(ungrouped, key=lambda j: _genotype_count(labels[j]), default=None)
        if genotypes is not None and _genotype_count(labels[genotypes]) < 2:
            genotypes = None
        others = (j for j in labels if j != genotypes and _are_groups(request, j, labels[j]))
        groups = next(others, None)
        if genotypes is None and groups is None:
            return None
        return cls(request, headed or columns, labels, genotypes, groups)

    def _genotypes_across(self) -> dict[int, str | None]:
        """For each column of counts; None where the rows have the genotypes."""
        sheet, columns = self.request.sheet, self.columns
        if self.genotypes is not None:
            return dict.fromkeys(columns)
        if len(columns) == 3 and all(PLACEHOLDER.fullmatch(sheet.headings[j]) for j in columns):
            stated = [sheet.labels[j].genotype for j in columns]
            return dict(zip(columns, stated if all(stated) else "012", strict=True))
        if across := {j: x for j in columns if (x := sheet.labels[j].genotype)}:
            return dict(across)
        headings = some_of((repr(sheet.headings[j]) for j in columns), 8)
        raise self.request.refusal(f"the headings {headings} do not name three genotypes")

    def _groups_of(self, rows: list[int], columns: list[int]) -> list[list[str]]:
        """Of each cell."""
        sheet = self.request.sheet
        if self.groups is not None:
            down = [label.text for label in self.labels[self.groups]]
            down = down if self.genotypes is None else _filled_down(down)
            return [[down[i]] * len(columns) for i in rows]
        over = [
            sheet.headings[j] if sheet.labels[j].genotype else sheet.labels[j].rest for j in columns
        ]
        if len(columns) == 2 and not any(over):
            self.request.assume_cases_first()
            over = ["cases", "controls"]
        return [over] * len(rows)

    def _rows(self, columns: list[int]) -> dict[int, str]:
        """The rows with counts of genotypes, and the name of the SNP of each."""
        sheet, by_genotype = self.request.sheet, self.genotypes is not None
        own = self.genotypes if self.genotypes is not None else self.groups
        naming = [
            _filled_down([_name_in(label.text) for label in labels])
            for j, labels in self.labels.items()
            if j not in (self.genotypes, self.groups) and j < columns[0]
            if not re.fullmatch(r"(?i)models?", sheet.headings[j])
        ]
        rows, skipped, section = {}, [], ""
        for i, label in enumerate(self.labels[own or 0]):
            if not sheet.body.cells[i, columns].any() and (label.rest or not _is_genotype(label)):
                section = _name_in(label.text) or section
            elif label.is_aside or (by_genotype and _is_derived(label)):
                skipped.append(label.text)
            elif by_genotype and not _is_genotype(label):
                line = sheet.body.lines[i]
                raise self.request.refusal(f"line {line}: {label.text!r} is not a genotype")
            else:
                if by_genotype and re.search(r"(?i)rs\d|snp", label.rest):
                    section = label.rest
                rows[i] = " ".join(filter(None, [*(column[i] for column in naming), section]))
        if skipped:
            warn(
                f"{sheet.path}: rows of alleles, totals and merged genotypes were not used "
                f"({some_of(dict.fromkeys(skipped))})"
            )
        if not rows:
            raise self.request.refusal("it has no row with counts of genotypes")
        return rows

    def tables(self) -> CountTables:
        request, sheet, across = self.request, self.request.sheet, self._genotypes_across()
        columns = list(across)
        rows = self._rows(columns)
        groups = self._groups_of(list(rows), columns)
        sides = request.sides([group for row in groups for group in row])
        tables: dict[str, dict[tuple[int, str], tuple[str, float]]] = {}
        for i, of_row, counts in zip(rows, groups, sheet.counts(columns, list(rows)), strict=True):
            for j, group, count in zip(columns, of_row, counts, strict=True):
                if group not in sides:
                    continue
                genotype = across[j] or str(self.labels[self.genotypes or 0][i].genotype)
                is_named = across[j] and not PLACEHOLDER.fullmatch(sheet.headings[j])
                name = f"{rows[i]} {sheet.labels[j].rest if is_named else ''}".strip() or "table"
                key = sides[group], key_of(genotype)
                # The rows of a dominant model repeat those of a homozygote.
                if tables.setdefault(name, {}).setdefault(key, (genotype, count))[1] != count:
                    raise request.refusal(
                        f"line {sheet.body.lines[i]} has a second count of {genotype} in "
                        f"{'cases' if key[0] == CASE else 'controls'}; give each SNP a name, and "
                        f"choose two groups with {arg('case')} and {arg('control')}"
                    )
        cells, spelled = [], []
        for name, table in tables.items():
            order, three = request.ordered(
                [genotype for genotype, _ in table.values()], f"{name}: "
            )
            if len(table) != 2 * len(list(filter(None, order))):
                raise request.refusal(f"{name} lacks a count of its cases or of its controls")
            if None in order:
                warn(f"{sheet.path}: {name} has no count of {three[order.index(None)]}, so it is 0")
            cells.append([[table[s, k][1] if k else 0 for k in order] for s in (CASE, CONTROL)])
            spelled.append(three)
        return CountTables(list(tables), np.array(cells, dtype=float), spelled, group_names(sides))
