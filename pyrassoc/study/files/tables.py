"""The table of genotypes in a file or a workbook, and any table of phenotypes beside it."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of
from pyrassoc.io import read, workbook
from pyrassoc.io.source import FilePath, read_bytes
from pyrassoc.study.files import ids, plink, shapes
from pyrassoc.study.files.calls import CallReader
from pyrassoc.study.files.pairs import with_pairs_joined
from pyrassoc.study.files.sheet import Account, Sheet
from pyrassoc.study.rows import id_columns
from pyrassoc.study.words import CASE, CONTROL, case_position, side_of
from pyrassoc.variables.genotypes import GenotypeReader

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
    calls: CallReader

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
        absent = self.calls.reader.missing
        sheet = shapes.widened(sheet, self.id, absent, log)
        # With the codes given, a program may well name the columns as they are headed.
        sheet = plink.as_raw(sheet, self.calls.codes is None, log)
        return with_pairs_joined(sheet, absent, self.calls.excluded)

    def genotypes(
        self, source: FilePath | pd.DataFrame, sheet: str | int | None, log: Account
    ) -> tuple[Sheet, Sheet | None]:
        """The table of genotypes, and a sheet of the same workbook that has the same subjects."""
        if isinstance(source, pd.DataFrame):
            return self._a_column_a_snp(self.plain(source), log), None
        if plink.is_ped(source):
            absent = self.calls.reader.missing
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
        trial = replace(self.calls, reader=GenotypeReader(na_values=self.calls.reader.missing))
        found = trial.read(sheet, Account())
        return frozenset(map(_plain, [*found.snps, *found.unusable] if found.snps else []))

    def _book(
        self, content: bytes, path: FilePath, names: list[str], log: Account
    ) -> tuple[Sheet, Sheet | None] | None:
        """None if no sheet has genotypes. What is wrong with a sheet is told if it is used."""
        tables, logs, problems = {}, {name: Account() for name in names}, []
        for name in names:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                try:
                    plain = self._of_content(content, path, name)
                    tables[name] = self._a_column_a_snp(plain, logs[name])
                except ValueError as error:
                    if not str(error).endswith(("is empty", "no rows", "be a header")):
                        problems.append(f"the sheet {name!r} could not be read: {error}")
            logs[name].doubts += [str(warning.message) for warning in caught]
        snps = {name: own for name, table in tables.items() if (own := self._snps_of(table))}
        if not snps:
            return None
        first = next(iter(snps))
        alike = (name for name in snps if snps[name] & snps[first])
        used = _groups({name: tables[name] for name in alike})
        sheet = _stacked({x: tables[x] for x in used}, log) if used else tables[first]
        if not used:
            used, sheet = [first], sheet.seen_as(f"the sheet {first!r}", sheet.frame)
        matching = [
            name
            for name, table in tables.items()
            if name not in snps
            and (found := ids.matching_ids(sheet.frame, table.frame, self.id))
            and found[2] > 0.5
            and (found[0] == found[1] or table.frame.iloc[:, 0].dtype.kind == "O")
        ]
        pheno = None
        if len(matching) == 1:
            pheno = replace(tables[matching[0]], source=f"the sheet {matching[0]!r}")
            used += matching
        for name in used:
            log.facts += logs[name].facts
            log.doubts += logs[name].doubts
        log.doubts += problems
        if unread := [name for name in tables if name not in used]:
            notes = log.doubts if set(unread) & {*snps, *matching} else log.facts
            notes.append(
                f"Sheets of {path} that were not read: {some_of(unread, 10)}."
                + (f" Choose with {arg('sheet')} and {arg('pheno')}" if notes is log.doubts else "")
            )
        return sheet, pheno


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
        log.doubts.append(f"only some of the sheets have the columns {some_of(partial, 10)}")
    groups = np.repeat(list(tables), list(map(len, frames)))
    rows = np.concatenate([np.arange(len(part)) for part in frames])
    if (found := id_columns(frame)) and frame[found[-1]].duplicated().any():
        frame[found[-1]] = groups + " " + frame[found[-1]].astype(str)  # numbered in each sheet
    added = {"sheet": groups, "case": np.array([int(side_of(x) != CONTROL) for x in groups])}
    added = {name: values for name, values in added.items() if name not in frame.columns}
    if "case" in added:
        cases = [name for name in tables if side_of(name) != CONTROL]
        log.facts.append(f"The new column case is 1 for the sheet {some_of(cases)}, and else 0.")
    return replace(
        first.seen_as("a sheet for each group", frame.assign(**added)),
        place=lambda name, row: (
            f"sheet {str(groups[row])!r}, {tables[groups[row]].place(name, int(rows[row]))}"
        ),
    )
