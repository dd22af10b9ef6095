"""Counts in which a table takes several rows: one for each genotype, each group, or both."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from pyrassoc.study.counts import columns as across
from pyrassoc.study.counts.columns import Place, filled_down, size_in
from pyrassoc.study.counts.labels import Genotype, Label, labels_of
from pyrassoc.study.counts.layout import SECTION, SUM, Layout, label_columns, say_passed
from pyrassoc.study.counts.sheet import (
    CountSheet,
    names_variant,
)

_NO_NAME = re.compile(
    r"(?i)(geno\w*+|allel\w*+|(co|over)?.?dominant|recessive|(log.?)?additive|hwe|models?|"
    r"freq\w*+|n|[\W_])*+"
)


def _is_aside(label: Label) -> bool:
    is_share = label.is_share and not (label.rest or label.genotype)
    return label.is_statistic or is_share or not label.text


def _class_of(label: Label) -> Genotype | None:
    return None if label.is_total else label.genotype or Genotype(label.rest or label.text)


def _is_constant(texts: list[str], blocks: Iterable[list[int]]) -> bool:
    return all(texts[i] in ("", texts[block[0]]) for block in blocks for i in block)


@dataclass(frozen=True)
class Blocks:
    """A table takes several rows. The columns at `genotypes` and `groups` say what each row is."""

    sheet: CountSheet
    counts: list[int]
    genotypes: int | None
    groups: int | None

    def _columns(self) -> dict[int, Place]:
        if self.genotypes is None:
            is_merged = len(self.counts) == 1  # one heading over three columns
            extra = sorted(self.sheet.inherited) if is_merged else []
            return across.of_genotypes(self.sheet, [*self.counts, *extra])
        if self.groups is None:
            return across.of_groups(self.sheet, self.counts)
        return dict.fromkeys(self.counts, Place())

    def _groups(self) -> list[tuple[str, str]]:
        """Each row's group, and the name that its label may hold too, as "rs1.cases" does."""
        if self.groups is None:
            return [("", "")] * len(self.sheet.body.lines)
        texts = self.sheet.body.column(self.groups)
        labels = labels_of(texts if self.genotypes is None else filled_down(texts))
        plain = {x: "" if x.is_total else x.group for x in labels}
        found = dict(zip(plain, across.crossed(list(plain.values()), ()), strict=True))
        return [found[x] or (plain[x], "") for x in labels]

    def _rows(self) -> tuple[dict[int, Place], set[int]]:
        """The rows with counts, whose `table` is their subheading; and the rows of statistics."""
        body, by_genotype = self.sheet.body, self.genotypes is not None
        own = self.genotypes if by_genotype else self.groups
        labels = labels_of(body.column(own or 0), self.sheet.named)
        sizes = [""] * len(labels) if self.groups is None else body.column(self.groups)
        rows, passed, section = {}, set(), ""
        for i, (label, (group, name)) in enumerate(zip(labels, self._groups(), strict=True)):
            if not body.cells[i, self.counts].any() and (label.rest or not label.genotype):
                section = section if _NO_NAME.fullmatch(label.text) else label.text
            elif _is_aside(label):
                passed.add(i)
            else:
                section = label.rest if label.genotype and names_variant(label.rest) else section
                genotype = _class_of(label) if by_genotype else None
                rows[i] = Place(group, genotype, name or section, size_in(sizes[i]))
        return rows, passed

    def _names_tables(self, j: int) -> bool:
        """As a SNP's or an author's name does, which may stand in the first row alone."""
        sheet, heading = self.sheet, self.sheet.headings[j].lower()
        is_placed = j < self.counts[0] or any(map(names_variant, sheet.first_cells(j)[:1]))
        is_text = not (j in sheet.numeric or sheet.labels[j].is_statistic)
        return is_placed and (heading == "year" or is_text) and heading not in ("model", "models")

    def _names_down(self, j: int, passed: set[int]) -> list[str]:
        return filled_down(
            [
                "" if i in passed or _NO_NAME.fullmatch(text) or SUM.fullmatch(text) else text
                for i, text in enumerate(self.sheet.body.column(j))
            ]
        )

    def layout(self) -> Layout:
        sheet, columns, (rows, passed) = self.sheet, self._columns(), self._rows()
        say_passed(sheet, [next(filter(None, sheet.body.row(i))) for i in sorted(passed)])
        described = label_columns(sheet, [*columns, self.genotypes, self.groups])
        naming = {j: self._names_down(j, passed) for j in filter(self._names_tables, described)}
        blocks: dict[str, list[int]] = {}
        for i, place in rows.items():
            name = " ".join(filter(None, [*(texts[i] for texts in naming.values()), place.table]))
            blocks.setdefault(name, []).append(i)
        firsts, labels = [block[0] for block in blocks.values()], {}
        for j, heading in described.items():
            if _is_constant(texts := naming.get(j) or sheet.body.column(j), blocks.values()):
                labels[heading] = [texts[i] for i in firsts]
        if any(place.table for place in rows.values()):
            labels[SECTION] = [rows[i].table for i in firsts]
        return Layout(columns, list(blocks.values()), list(blocks), labels, rows)
