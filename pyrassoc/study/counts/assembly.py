"""From a layout to tables: the cells that each one takes, held against the file's own totals."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pyrassoc.base.arguments import arg, named
from pyrassoc.base.warn import guess, some_of, warn
from pyrassoc.core.arrays import Bools, Floats, Ints
from pyrassoc.io.columns import ColumnReader
from pyrassoc.study.counts.coding import Coding, allele_in, coding_of
from pyrassoc.study.counts.columns import Place
from pyrassoc.study.counts.groups import group_names, sides_of
from pyrassoc.study.counts.labels import Form, Genotype, without_totals
from pyrassoc.study.counts.layout import Layout
from pyrassoc.study.counts.sheet import (
    MARKED,
    NOT_REPORTED,
    ORDINALS,
    CountSheet,
    PercentagesError,
    count_in,
    is_missing,
)
from pyrassoc.study.counts.tables import CountTables
from pyrassoc.study.words import CASE, CONTROL, side_of

_SIDES = {CASE: "cases", CONTROL: "controls"}
_ROUNDING = 1.5  # of three percentages, each to the nearest whole number


class _Cell(NamedTuple):
    """`row` counts within a block. No `side` or `genotype` means all of them."""

    row: int
    column: int
    side: int | None
    genotype: Genotype | None
    size: int | None


@dataclass
class Assembly:
    sheet: CountSheet
    layout: Layout
    case: Sequence[str]
    control: Sequence[str]
    decimal: str | None
    _numbers: dict[int, Floats] = field(default_factory=dict)
    _disagreements: list[str] = field(default_factory=list)
    _marks: list[str] = field(default_factory=list)
    _unused: list[str] = field(default_factory=list)

    def _refusal(self, problem: str) -> ValueError:
        return ValueError(f"{self.sheet.path}: {problem}")

    @cached_property
    def _groups(self) -> list[str]:
        """Without those that stand for everybody, unless the user named one so."""
        places = *self.layout.columns.values(), *self.layout.rows.values()
        stated = {*self.case, *self.control}
        groups = dict.fromkeys(place.group for place in places)
        return [x for x in groups if without_totals(x) or x in stated]

    @cached_property
    def sides(self) -> dict[str, int]:
        is_unnamed = self._groups == [*ORDINALS[:2]]
        for line, cells in self.sheet.body.titles if is_unnamed else ():
            if any(side_of(cell) == CONTROL for cell in cells[1:]):
                raise self._refusal(f"line {line} names the groups, but is not right above them")
        if is_unnamed and self.sheet.is_array and not (self.case or self.control):
            return {ORDINALS[0]: CASE, ORDINALS[1]: CONTROL}
        are_rows = any(place.group for place in self.layout.rows.values())
        in_order = is_unnamed or self._groups == ["P", "C"] or not are_rows  # patients, controls
        return sides_of(self._groups, self.case, self.control, self.sheet.path, in_order)

    @cached_property
    def _reader(self) -> ColumnReader:
        """Of the rows in use, since other rows' decimal marks say nothing about counts."""
        body, headings = self.sheet.body, self.sheet.headings
        bracketed = any(re.search(r"(?i)%\s*\(n\)", headings[j]) for j in self.layout.columns)
        cells, rows = np.zeros_like(body.cells), [i for block in self.layout.blocks for i in block]
        cells[rows] = body.cells[rows]
        bare = replace(body, cells=cells, texts=[count_in(x, bracketed) for x in body.texts])
        return ColumnReader(bare, self.sheet.path, self.decimal, counts=True)

    def _values(self, rows: Ints, cell: _Cell) -> Floats:
        if cell.column not in self._numbers:
            self._numbers[cell.column] = self._reader.numbers(cell.column)
        return self._numbers[cell.column][rows[:, cell.row]]

    def _cells(self, places: Sequence[Place], table: str) -> Iterator[_Cell]:
        """Of one block's table, without those of other groups."""
        has_others = len(self._groups) > len(self.sides)
        for k, row in enumerate(places):
            for j, column in self.layout.columns.items():
                group = row.group or column.group
                is_ours = group in self.sides or not (group in self._groups or has_others)
                if is_ours and column.table in (table, ""):
                    genotype, size = row.genotype or column.genotype, row.size or column.size
                    yield _Cell(k, j, self.sides.get(group), genotype, size)

    def _coding(self, cells: list[_Cell], rows: Ints, name: str) -> Coding:
        listed = {x.genotype: x for x in cells if x.side and x.genotype}
        try:
            coding = coding_of(listed, self.sheet.named)
        except ValueError as error:
            raise self._refusal(
                f"{name}: {error}; name the genotypes with {arg('name_genotypes')}"
            ) from None
        keys = {x.key for x in coding.found if x}
        for genotype, cell in listed.items():
            if genotype.key in keys or self.layout.columns[cell.column].genotype:
                continue
            is_stray = genotype.form is Form.UNKNOWN and not allele_in(genotype)
            if is_stray and not self.sheet.named:
                line = self.sheet.body.lines[rows[0, cell.row]]
                raise self._refusal(f"line {line}: {genotype.name!r} is not a genotype")
            self._unused.append(genotype.name)
        is_documented = self.sheet.is_array and coding.labels == [*ORDINALS]
        return replace(coding, is_guess=False) if is_documented else coding

    def _reported(self, rows: Ints, cells: list[_Cell]) -> Bools:
        """For each block. Anything else that is no count is an error."""
        body = self.sheet.body
        codes = np.column_stack([body.cells[rows[:, x.row], x.column] for x in cells])
        self._marks += [x for code in np.unique(codes) if MARKED.fullmatch(x := body.texts[code])]
        bad = ~np.isfinite(np.column_stack([self._values(rows, x) for x in cells]))
        for b in np.flatnonzero(bad.any(axis=1)):
            texts = [body.texts[code] for code in codes[b]]
            if not (any(map(NOT_REPORTED.fullmatch, texts)) or all(map(is_missing, texts))):
                k = int(np.argmax(bad[b]))
                problem = f"{texts[k]!r} is not a count" if texts[k] else "a count is missing"
                line = body.lines[rows[b, cells[k].row]]
                raise ValueError(f"{self.sheet.path}, line {line}: {problem}")
        return np.asarray(~bad.any(axis=1))

    def _counts(self, rows: Ints, cells: list[_Cell], coding: Coding, name: str) -> Floats:
        """(blocks, cases and controls, 3); NaN where a block's counts are not reported."""
        slots = {x.key: k for k, x in enumerate(coding.found) if x}
        used = [x for x in cells if x.side and x.genotype and x.genotype.key in slots]
        reported, counts = self._reported(rows, used), np.zeros((len(rows), 2, 3))
        seen: dict[tuple[int, int], _Cell] = {}
        for cell in used:
            assert cell.genotype and cell.side
            at, values = (
                (int(cell.side == CONTROL), slots[cell.genotype.key]),
                self._values(rows, cell),
            )
            # The rows of a dominant model repeat those of a homozygote.
            differs = reported & (values != self._values(rows, seen.setdefault(at, cell)))
            if differs.any():
                raise self._refusal(
                    f"line {self.sheet.body.lines[rows[np.argmax(differs), cell.row]]} has a "
                    f"second count of {cell.genotype.name} in {_SIDES[cell.side]}; give each SNP a "
                    f"name, and choose two groups with {arg('case')} and {arg('control')}"
                )
            counts[:, at[0], at[1]] = values
        totals = {x.side: self._values(rows, x) for x in cells if x.side and not x.genotype}
        if len(seen) != 2 * len(slots) or (len(slots) == 1 and len(totals) < 2):
            raise self._refusal(f"{name} lacks a count of its cases or of its controls")
        if len(slots) == 1:
            counts[:, :, 0] = np.column_stack([totals[side] for side in _SIDES]) - counts[:, :, 1]
            if not (counts[reported] >= 0).all():
                raise self._refusal(f"a total is missing, or below the count of {coding.names[1]}")

        counts[~reported] = np.nan
        return counts

    def _check_totals(
        self, rows: Ints, cells: list[_Cell], coding: Coding, counts: Floats, names: list[str]
    ) -> None:
        by_side = counts.sum(axis=2)
        slots = {x.key: k for k, x in enumerate(coding.found) if x}
        claims = [(x, self._values(rows, x)) for x in cells if not (x.side and x.genotype)]
        claims += [
            (x._replace(genotype=None), np.full(len(rows), x.size))
            for x in cells
            if x.side and x.size
        ]
        for (_, _, side, genotype, _), stated in claims:
            if genotype and genotype.key not in slots:
                continue
            part = counts[:, :, slots[genotype.key]] if genotype else by_side
            found = part[:, int(side == CONTROL)] if side else part.sum(axis=1)
            differs = (abs(stated - found) > 1e-6) & ~(coding.of_alleles & (found == 2 * stated))
            for b in np.flatnonzero(differs):
                are_shares = (abs(by_side[b] - 100) <= _ROUNDING).all() and not genotype
                if are_shares and abs(stated[b] / found[b] - 1) > 0.1:
                    raise PercentagesError(
                        f"{self.sheet.path}: {names[b]}: each group's numbers add up to 100, "
                        f"beside a stated total of {stated[b]:g}, so they are percentages, and the "
                        "tests need counts"
                    )
                who = (_SIDES[side] if side else "subjects") + (
                    f" with {genotype.name}" if genotype else ""
                )
                self._disagreements.append(
                    f"{names[b]} has {found[b]:.10g} {who}, not {stated[b]:.10g}"
                )

    def _alike(self) -> dict[tuple[Place, ...], list[int]]:
        """The blocks whose rows say the same, and so are read together."""
        layout, alike = self.layout, dict[tuple[Place, ...], list[int]]()
        if not layout.blocks:
            raise self._refusal("it has no row with counts")
        if not layout.rows:
            return {(Place(),): list(range(len(layout.blocks)))}
        for b, block in enumerate(layout.blocks):
            alike.setdefault(tuple(replace(layout.rows[i], table="") for i in block), []).append(b)
        return alike

    def tables(self) -> CountTables:
        layout, alike = self.layout, self._alike()
        beside = [*dict.fromkeys(x.table for x in layout.columns.values() if x.table)] or [""]
        names = [f"{a} {b}".strip() or "table" for a in layout.names for b in beside]
        counts, codings = np.empty((len(names), 2, 3)), np.empty(len(names), dtype=object)
        for places, blocks in alike.items():
            rows = np.array([layout.blocks[b] for b in blocks])
            for k, table in enumerate(beside):
                at, cells = np.array(blocks) * len(beside) + k, list(self._cells(places, table))
                codings[at] = coding = self._coding(cells, rows, names[at[0]])
                counts[at] = self._counts(rows, cells, coding, names[at[0]])
                self._check_totals(rows, cells, coding, counts[at], [names[i] for i in at])
        labels = {x: [y for y in column for _ in beside] for x, column in layout.labels.items()}
        if len(beside) > 1 and labels:
            labels["snp"] = beside * len(layout.names)
        groups = (
            () if ORDINALS[0] in self.sides and self.sheet.is_array else group_names(self.sides)
        )
        return self._told(CountTables(names, counts, codings.tolist(), groups, labels))

    def _told(self, found: CountTables) -> CountTables:
        """With what was passed over or guessed said once."""
        path, sheet = self.sheet.path, self.sheet
        unreported = np.isnan(found.cells).any(axis=(1, 2))
        if unreported.all():
            raise self._refusal("none of its counts is reported")
        if unreported.any():
            titles = np.array(found.titles())[unreported]
            warn(f"{path}: not used, as their counts are not reported: {some_of(titles)}")
            found = found.take(np.flatnonzero(~unreported).tolist())
        codings = list({id(x): x for x in found.codings}.values())
        if sheet.named and not any(x.name in sheet.named for c in codings for x in c.found if x):
            raise self._refusal(
                f"{named('name_genotypes')} names {some_of(sheet.named)}, but it has "
                f"{some_of(codings[0].labels)}"
            )
        if unused := some_of(dict.fromkeys(self._unused)):
            warn(f"{path}: rows of alleles and merged genotypes were not used ({unused})")
        if self._marks:
            warn(f"{path}: footnote marks were passed over, as in {self._marks[0]!r}")
        if self._disagreements:
            guess(
                f"{path}: the counts differ from the stated totals, and were used as they are: "
                f"{some_of(dict.fromkeys(self._disagreements), 3)}. Correct the one or the other"
            )
        return self._with_guesses_told(found, [x for x in codings if x.is_guess])

    def _with_guesses_told(self, found: CountTables, guessed: list[Coding]) -> CountTables:
        if not guessed:
            return found
        path, first = self.sheet.path, guessed[0]
        advice = f"state the order with {arg('name_genotypes', first.labels)}"
        if self.sheet.packed and first.labels == [*ORDINALS] and not self.sheet.of_studies:
            guess(
                f"{path} does not say which genotype comes first in a cell of three counts, so the "
                f"middle one is the heterozygote and the rarer allele is counted; {advice}"
            )
            turned = np.diff(found.cells.sum(axis=1)[:, ::2])[:, :, None] > 0
            return replace(found, cells=np.where(turned, found.cells[:, :, ::-1], found.cells))
        shown = "; ".join([*dict.fromkeys(x.account() for x in guessed)][:3])
        guess(f"{path}: the labels do not settle the genotypes, so {shown}; {advice}")
        return found
