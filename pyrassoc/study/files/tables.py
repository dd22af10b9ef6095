"""The table of genotypes in a file or a workbook, and any table of phenotypes beside it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import held_warnings, some_of
from pyrassoc.io import read, workbook
from pyrassoc.io.source import FilePath, NoTableError, read_bytes
from pyrassoc.study.codebook.entries import ALLELE, SNP, name_of
from pyrassoc.study.files import ids, plink, shapes
from pyrassoc.study.files.propose import Stated, columns_of, proposed
from pyrassoc.study.files.sheet import Account, Sheet
from pyrassoc.study.rows import id_columns
from pyrassoc.study.words import (
    CASE,
    CONTROL,
    case_position,
    certain_case_position,
    certain_side,
    side_of,
)

_MOST_SHEETS = 30
_FOR_SCANS = {b"\x6c\x1b": "PLINK's binary genotypes", b"##fileformat=VCF": "a VCF file"}


@dataclass(frozen=True)
class TableReader:
    """The options of `read_study` that say how to read a table."""

    id: str | None
    sep: str | None
    decimal: str | None
    encoding: str | None
    missing: list[str]
    stated: Stated
    listed_snps: Collection[str] = ()

    def plain(self, source: FilePath | pd.DataFrame, sheet: str | int | None = None) -> Sheet:
        if isinstance(source, pd.DataFrame):
            if source.columns.has_duplicates:
                repeated = source.columns[source.columns.duplicated()]
                raise ValueError(f"column names repeat: {some_of(repeated)}")
            frame = read.without_codes(source.copy(), self.missing)
            return Sheet(frame, "the data", lambda _, row: f"row {frame.index.tolist()[row]!r}")
        return self._of_content(read_bytes(source), source, sheet)

    def _of_content(self, content: bytes, path: FilePath, sheet: str | int | None) -> Sheet:
        for start, kind in _FOR_SCANS.items():
            if content.startswith(start):
                raise ValueError(f"{path} is {kind}, which scan reads")
        frame = read.stored_frame(
            content, path, sheet if isinstance(sheet, str) else None, self.encoding
        )
        if frame is not None:
            frame = read.without_codes(frame, self.missing)
            return Sheet(frame, str(path), lambda _, row: f"row {row + 1}")
        grid = read.read_grid(content, path, sheet, self.sep, self.encoding, quiet=True)
        return shapes.from_grid(grid, path, self.decimal, self.missing)

    def _a_column_a_snp(self, sheet: Sheet, log: Account) -> Sheet:
        sheet = shapes.widened(sheet, self.id, self.stated.absent, log)
        # With the codes given, a program may well name the columns as they are headed.
        return plink.as_raw(sheet, self.stated.codes is None, log)

    def genotypes(
        self, source: FilePath | pd.DataFrame, sheet: str | int | None, log: Account
    ) -> tuple[Sheet, Sheet | None]:
        """The table of genotypes, and a sheet of the same workbook that has the same subjects."""
        if isinstance(source, pd.DataFrame):
            return self._a_column_a_snp(self.plain(source), log), None
        if plink.is_ped(source):
            absent = self.stated.absent
            if ped := plink.read_ped(source, self.encoding, self.missing, absent, log):
                return ped, None
        content = read_bytes(source)
        if sheet is None and content.startswith(read.SPREADSHEET_MAGIC):
            names = workbook.sheet_names(content, source)
            if 1 < len(names) <= _MOST_SHEETS and (
                found := self._book(content, source, names, log)
            ):
                return found
        return self._a_column_a_snp(self._of_content(content, source, sheet), log), None

    def phenotypes(self, pheno: FilePath | pd.DataFrame, beside: FilePath | pd.DataFrame) -> Sheet:
        """`pheno` may also name a sheet of the workbook `beside`."""
        is_name = isinstance(pheno, str) and not Path(pheno).expanduser().exists()
        if is_name and not isinstance(beside, pd.DataFrame):
            content = read_bytes(beside)
            is_book = content.startswith(read.SPREADSHEET_MAGIC)
            if is_book and pheno in workbook.sheet_names(content, beside):
                sheet = self._of_content(content, beside, str(pheno))
                return replace(sheet, source=f"the sheet {pheno!r}")
        sheet = self.plain(pheno)
        return replace(sheet, source="the phenotypes") if isinstance(pheno, pd.DataFrame) else sheet

    def _snps_of(self, sheet: Sheet) -> frozenset[str]:
        """By the recognisers, or as the user's codebook says."""
        if listed := {_plain(x) for x in sheet.frame.columns if x in self.listed_snps}:
            return frozenset(listed)
        found = proposed(sheet, columns_of(sheet), Stated(self.stated.codes, self.stated.absent))
        snps = [name_of(x, entry) for x, entry in found.items() if entry.role in (SNP, ALLELE)]
        return frozenset(map(_plain, snps if any(x.coding for x in found.values()) else []))

    def _sheets(
        self, content: bytes, path: FilePath, logs: dict[str, Account]
    ) -> tuple[dict[str, Sheet], list[str]]:
        """Those that have a table, and what is wrong with others that are not just empty."""
        tables, problems = {}, []
        for name, log in logs.items():
            with held_warnings() as said:
                try:
                    tables[name] = self._a_column_a_snp(self._of_content(content, path, name), log)
                except NoTableError:
                    pass
                except ValueError as error:
                    problems.append(f"the sheet {name!r} could not be read: {error}")
            log.warnings += said
        return tables, problems

    def _same_subjects(self, sheet: Sheet, other: Sheet) -> bool:
        found = ids.matching_ids(sheet.frame, other.frame, self.id)
        if found is None or found[2] <= 0.5:
            return False
        return found[0] == found[1] or other.frame.iloc[:, 0].dtype.kind == "O"

    def _book(
        self, content: bytes, path: FilePath, names: list[str], log: Account
    ) -> tuple[Sheet, Sheet | None] | None:
        """None if no sheet has genotypes. What is wrong with a sheet is told if it is used."""
        logs = {name: Account() for name in names}
        tables, problems = self._sheets(content, path, logs)
        snps = {name: own for name, table in tables.items() if (own := self._snps_of(table))}
        if not snps:
            return None
        first = next(iter(snps))
        used = _groups({name: tables[name] for name in snps if snps[name] & snps[first]})
        sheet = _stacked({x: tables[x] for x in used}, log) if used else tables[first]
        if not used:
            used, sheet = [first], sheet.seen_as(f"the sheet {first!r}", sheet.frame)
        matching = [x for x in tables if x not in snps and self._same_subjects(sheet, tables[x])]
        pheno = None
        if len(matching) == 1:
            pheno = replace(tables[matching[0]], source=f"the sheet {matching[0]!r}")
            used += matching
        for name in used:
            log.facts += logs[name].facts
            log.warnings += logs[name].warnings
        for problem in problems:
            log.warn(problem)
        _tell_unread([name for name in tables if name not in used], {*snps, *matching}, path, log)
        return sheet, pheno


def _tell_unread(unread: list[str], rivals: set[str], path: FilePath, log: Account) -> None:
    text = f"Sheets of {path} that were not read: {some_of(unread, 10)}"
    if rivals.intersection(unread):
        log.guess(f"{text}. Choose with {arg('sheet')} and {arg('pheno')}")
    elif unread:
        log.note(text)


def _plain(heading: object) -> str:
    return "".join(str(heading).casefold().split())


def _groups(tables: dict[str, Sheet]) -> list[str]:
    """The sheets' names, if they are those of cases and controls and not of two versions."""
    sides = {name: side_of(name) for name in tables}
    if {CASE, CONTROL} <= set(sides.values()):
        return [name for name, side in sides.items() if side in (CASE, CONTROL)]
    if len(tables) == 2 and CONTROL in sides.values() and case_position(*tables) is not None:
        return list(tables)
    return []


def _stacked(tables: dict[str, Sheet], log: Account) -> Sheet:
    """One under the other, with the columns `sheet` and `case`."""
    first = next(iter(tables.values()))
    spelled = {_plain(name): name for name in first.frame.columns}
    frames = [
        table.frame.rename(columns=lambda x: x if x in first.frame else spelled.get(_plain(x), x))
        for table in tables.values()
    ]
    frame = pd.concat(frames, ignore_index=True)
    if partial := [x for x in frame.columns if not all(x in part.columns for part in frames)]:
        log.warn(f"only some of the sheets have the columns {some_of(partial, 10)}")
    groups = np.repeat(list(tables), list(map(len, frames)))
    rows = np.concatenate([np.arange(len(part)) for part in frames])
    if (found := id_columns(frame)) and frame[found[-1]].duplicated().any():
        frame[found[-1]] = groups + " " + frame[found[-1]].astype(str)  # numbered in each sheet
    added = {"sheet": groups, "case": np.array([int(side_of(x) != CONTROL) for x in groups])}
    added = {name: values for name, values in added.items() if name not in frame.columns}
    guesses = {}
    if "case" in added:
        cases = some_of(name for name in tables if side_of(name) != CONTROL)
        log.note(f"The new column case is 1 for the sheet {cases}, and else 0")
        two = len(tables) == 2 and certain_case_position(*tables) is not None
        if not (two or all(map(certain_side, tables))):
            guesses["case"] = f"the sheet {cases} was taken for the cases, in the new column case"
    return replace(
        first.seen_as("a sheet for each group", frame.assign(**added)),
        guesses=guesses,
        place=lambda name, row: (
            f"sheet {str(groups[row])!r}, {tables[groups[row]].place(name, int(rows[row]))}"
        ),
    )
