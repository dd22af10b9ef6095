"""Where a sheet has its groups and its genotypes: in the headings, or in the rows' labels."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pyrassoc.base.warn import some_of, warn
from pyrassoc.study.counts import columns as across
from pyrassoc.study.counts.coding import allele_in
from pyrassoc.study.counts.columns import Place, filled_down, size_in
from pyrassoc.study.counts.groups import called
from pyrassoc.study.counts.labels import Form, Genotype, Label, labels_of
from pyrassoc.study.counts.sheet import (
    GENOTYPE_HEADING,
    GROUP_HEADING,
    NAME_HEADING,
    ORDINALS,
    CountSheet,
    is_missing,
    names_variant,
)
from pyrassoc.study.words import CONTROL, UNKNOWN, side_of

SECTION = "section"  # the column that subheadings become
_NO_NAME = re.compile(
    r"(?i)(geno\w*+|allel\w*+|(co|over)?.?dominant|recessive|(log.?)?additive|hwe|models?|"
    r"freq\w*+|n|[\W_])*+"
)
_SUM = re.compile(r"(?i)(sub|grand )?totals?\b.*|overall|pooled|combined")
_MOST_GROUPS = 5


@dataclass(frozen=True)
class Layout:
    """Each block is the rows of one table, or of several side by side. `rows` has no entry for a
    row that is a table by itself. `labels` has a value for each block, as `names` does."""

    columns: dict[int, Place]
    blocks: list[list[int]]
    names: list[str]
    labels: dict[str, list[str]] = field(default_factory=dict)
    rows: dict[int, Place] = field(default_factory=dict)

    @classmethod
    def of(cls, sheet: CountSheet, wanted: Sequence[str]) -> Layout:
        """`wanted` are the groups that the user named."""
        counts = _count_columns(sheet)
        headed = [j for j in counts if sheet.headings[j] and j not in sheet.inherited]
        both = across.of_both(sheet, headed, wanted)
        places = list(both.values()) if both else []
        groups_across = [place.group for place in places]
        has_groups = any(map(side_of, groups_across)) or any(
            called(x, groups_across) for x in wanted
        )
        has_genotypes = sum(bool(x.genotype and x.genotype.is_single) for x in places) >= 4
        if both and has_groups and has_genotypes:
            return _a_table_a_row(sheet, both)
        texts = [j for j in range(len(sheet.headings)) if counts and j not in sheet.numeric]
        genotypes = _genotype_column(sheet, texts, headed or counts)
        others = [j for j in texts if j != genotypes and not has_groups]
        groups = _group_column(sheet, others, counts, wanted)
        if genotypes is not None or groups is not None:
            return _Blocks(sheet, headed or counts, genotypes, groups).layout()
        if (len(sheet.body.lines), len(counts)) in ((2, 3), (3, 2)) and not any(
            map(sheet.first_cells, texts)
        ):
            return _bare_table(sheet, counts)
        return _a_table_a_row(sheet, both or across.by_position(sheet, counts))


def _count_columns(sheet: CountSheet) -> list[int]:
    # A slip can make a column of counts look like text.
    headed = (j for j, x in enumerate(sheet.labels) if x.genotype and side_of(x.rest) != UNKNOWN)
    numbers = [j for j in sorted({*sheet.numeric, *headed}) if not sheet.labels[j].is_statistic]
    counts = [j for j in numbers if not sheet.is_share(j)]
    if len(numbers) > len(counts) and all(sheet.labels[j].is_total for j in counts):
        raise ValueError(f"{sheet.path}: its columns are percentages, and the tests need counts")
    return counts


def _genotypes_among(labels: list[Label]) -> int:
    """Every SNP has a homozygote or a number of copies, which names such as "TNF G/A" lack."""
    found = {
        x.genotype for x in labels if x.genotype and not (x.rest and x.genotype.name.isdigit())
    }
    is_snp = any(len(set(x.name.split("/"))) == 1 and x.form is not Form.MERGED for x in found)
    return len(found) if is_snp else 0


def _genotypes_across(sheet: CountSheet, counts: list[int]) -> int:
    return len({x for x in across.shown_genotypes([sheet.labels[j] for j in counts], 1) if x})


def _genotype_column(sheet: CountSheet, texts: list[int], counts: list[int]) -> int | None:
    has_controls = any(side_of(sheet.labels[j].rest) == CONTROL for j in counts)
    if _genotypes_across(sheet, counts) >= 3 and not has_controls:
        return None
    usable = [j for j in texts if not GROUP_HEADING.fullmatch(sheet.headings[j])]
    labels = {j: labels_of(sheet.first_cells(j), sheet.named) for j in usable}
    best = max(usable, key=lambda j: _genotypes_among(labels[j]), default=None)
    if best is not None and _genotypes_among(labels[best]) >= 2:
        return best
    for j in usable if len(counts) < 6 else ():
        alleles = {x.text for x in labels[j] if allele_in(Genotype(x.text))}
        is_headed = GENOTYPE_HEADING.fullmatch(sheet.headings[j]) and len(set(labels[j])) > 1
        is_short = len(labels[j]) <= 3 and not NAME_HEADING.fullmatch(sheet.headings[j])
        if is_headed or (has_controls and len(counts) < 4 and (is_short or len(alleles) > 1)):
            return j
    return None


def _group_column(
    sheet: CountSheet, texts: list[int], counts: list[int], wanted: Sequence[str]
) -> int | None:
    for j in texts:
        labels = labels_of(sheet.first_cells(j))
        own = list({x.text for x in labels if not (x.is_total or x.is_statistic)})
        if len(own) > 1 and (
            (GROUP_HEADING.fullmatch(sheet.headings[j]) and len(own) <= _MOST_GROUPS)
            or any(called(name, own) for name in wanted if name not in ORDINALS)
            or sum(side_of(text) == CONTROL for text in own) > len(own) / 10
        ):
            return j
    if len(counts) >= 6 or any(side_of(sheet.labels[j].rest) for j in counts):
        return None
    if len(sheet.body.lines) == 2 or _genotypes_across(sheet, counts) >= 3:
        return next((j for j in texts if len(set(sheet.first_cells(j))) > 1), None)
    return None


def _label_columns(sheet: CountSheet, used: Sequence[int | None]) -> dict[int, str]:
    """The columns that describe the rows, each with a heading of its own."""
    found: dict[int, str] = {}
    for j, label in enumerate(sheet.labels):
        is_count = j in sheet.numeric and (label.genotype or sheet.is_share(j) or not label.text)
        is_result = label.is_result and "hw" not in label.text.lower()
        if not (j in used or j in sheet.inherited or is_count or is_result):
            is_new = label.text and label.text not in found.values()
            found[j] = label.text if is_new else f"{label.text or 'column'} {j + 1}"
    return found


def _say_passed(sheet: CountSheet, texts: Sequence[str]) -> None:
    if texts:
        warn(
            f"{sheet.path}: rows of totals, statistics and notes were not used "
            f"({some_of(dict.fromkeys(texts))})"
        )


def _bare_table(sheet: CountSheet, counts: list[int]) -> Layout:
    """One table whose rows have no labels."""
    if len(counts) == 3:
        columns, places = across.of_genotypes(sheet, counts), [Place(x) for x in ORDINALS[:2]]
    else:
        columns, places = (
            across.of_groups(sheet, counts),
            [Place("", Genotype(x)) for x in ORDINALS],
        )
    return Layout(columns, [list(range(len(places)))], [""], rows=dict(enumerate(places)))


def _a_table_a_row(sheet: CountSheet, columns: dict[int, Place]) -> Layout:
    body, counts = sheet.body, [j for j, x in columns.items() if x.genotype]
    others = [j for j in range(len(sheet.headings)) if j not in columns]
    others.sort(key=lambda j: (j in sheet.numeric, not NAME_HEADING.fullmatch(sheet.headings[j])))
    names = body.column(others[0]) if others else [""] * len(body.lines)
    # Only a row with a cell that is not plain digits can be anything but a table or a sum.
    is_odd = ~np.array([text.isdigit() for text in body.texts])[body.cells[:, counts]].all(axis=1)
    sections, passed = [""] * len(names), {i: x for i, x in enumerate(names) if _SUM.fullmatch(x)}
    for i in np.flatnonzero(is_odd).tolist():
        row = body.row(i)
        said = list(dict.fromkeys(filter(None, row)))
        is_title = len(said) == 1 and not is_missing(said[0]) and i + 1 < len(names)
        if is_title and (i == 0 or sections[0] or names_variant(said[0])):
            sections[i] = said[0]
            continue
        is_statistic = any(x.is_statistic for x in labels_of(row[j] for j in others[:2]))
        has_counts = sum(row[j][:1].isdigit() for j in counts) == len(counts)
        if len(said) == 1 or (is_statistic and not has_counts):
            passed[i] = said[0] if said else f"line {body.lines[i]}"
    _say_passed(sheet, list(passed.values()))
    kept = [i for i in range(len(names)) if i not in passed and not sections[i]]
    labels = {name: body.column(j) for j, name in _label_columns(sheet, list(columns)).items()}
    if any(sections):
        shown = some_of(filter(None, sections))
        warn(f"{sheet.path}: subheadings were made labels of the rows under them ({shown})")
        labels[SECTION] = filled_down(sections)
    return Layout(
        columns,
        [[i] for i in kept],
        [names[i] or f"line {body.lines[i]}" for i in kept],
        {heading: [column[i] for i in kept] for heading, column in labels.items()},
    )


@dataclass(frozen=True)
class _Blocks:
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
        plain = {x: "" if x.is_total else x.text if x.genotype else x.rest for x in labels}
        found = dict(zip(plain, across.crossed(list(plain.values()), ()), strict=True))
        return [found[x] or (plain[x], "") for x in labels]

    def _rows(self) -> tuple[dict[int, Place], list[int]]:
        """The rows with counts, whose `table` is their subheading; and the rows of statistics."""
        sheet, body = self.sheet, self.sheet.body
        own = self.genotypes if self.genotypes is not None else self.groups
        labels = labels_of(body.column(own or 0), sheet.named)
        sizes = body.column(self.groups) if self.groups is not None else [""] * len(labels)
        rows, passed, section = {}, [], ""
        for i, (label, (group, name)) in enumerate(zip(labels, self._groups(), strict=True)):
            if not body.cells[i, self.counts].any() and (label.rest or not label.genotype):
                section = section if _NO_NAME.fullmatch(label.text) else label.text
            elif (
                label.is_statistic
                or not label.text
                or (label.is_share and not label.rest and not label.genotype)
            ):
                passed.append(i)
            elif self.genotypes is None:
                rows[i] = Place(group, None, name or section, size_in(sizes[i]))
            else:
                section = label.rest if label.genotype and names_variant(label.rest) else section
                genotype = (
                    None if label.is_total else label.genotype or Genotype(label.rest or label.text)
                )
                rows[i] = Place(group, genotype, name or section, size_in(sizes[i]))
        return rows, passed

    def layout(self) -> Layout:
        sheet, columns, (rows, passed) = self.sheet, self._columns(), self._rows()
        firsts = [next(filter(None, sheet.body.row(i))) for i in passed]
        _say_passed(sheet, firsts)
        described = _label_columns(sheet, [*columns, self.genotypes, self.groups])
        cells = {j: sheet.body.column(j) for j in described}
        naming = [
            j
            for j, heading in described.items()
            if j < self.counts[0] and not re.fullmatch(r"(?i)models?", heading)
            if heading.lower() == "year" or not (j in sheet.numeric or sheet.labels[j].is_statistic)
        ]
        for j in naming:
            blank = [
                i in passed or _NO_NAME.fullmatch(x) or _SUM.fullmatch(x)
                for i, x in enumerate(cells[j])
            ]
            cells[j] = filled_down(["" if no else x for no, x in zip(blank, cells[j], strict=True)])
        blocks: dict[str, list[int]] = {}
        for i, place in rows.items():
            name = " ".join(filter(None, [*(cells[j][i] for j in naming), place.table]))
            blocks.setdefault(name, []).append(i)
        labels = {
            heading: [cells[j][block[0]] for block in blocks.values()]
            for j, heading in described.items()
            if j in naming or all(_is_constant(cells[j], block) for block in blocks.values())
        }
        if any(place.table for place in rows.values()):
            labels[SECTION] = [rows[block[0]].table for block in blocks.values()]
        return Layout(columns, list(blocks.values()), list(blocks), labels, rows)


def _is_constant(texts: list[str], block: list[int]) -> bool:
    return all(texts[i] in ("", texts[block[0]]) for i in block)
