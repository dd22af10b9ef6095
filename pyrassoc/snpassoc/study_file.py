"""From a lab's file to a data set: its table, a codebook for that, and the codebook applied."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import arg
from pyrassoc.base.chromosomes import chromosome_key
from pyrassoc.base.warn import counted, some_of
from pyrassoc.io.read import read_table
from pyrassoc.io.source import FilePath
from pyrassoc.snpassoc.data_set import check_zeros, sorted_annotation
from pyrassoc.study.basis import GUESS, STATED
from pyrassoc.study.codebook import entries as words
from pyrassoc.study.codebook import table as book
from pyrassoc.study.codebook.apply import Contents, applied
from pyrassoc.study.codebook.entries import Column, Entry, by_codebook, name_of
from pyrassoc.study.description import Fact, as_lines
from pyrassoc.study.files import calls, ids, notices, repeats, subjects
from pyrassoc.study.files.propose import Stated, columns_of, headings_named, proposed
from pyrassoc.study.files.sheet import Account, Sheet
from pyrassoc.study.files.tables import TableReader
from pyrassoc.study.files.x_linked import XLinkage
from pyrassoc.study.words import side_of
from pyrassoc.variables import status
from pyrassoc.variables.factors import level_text
from pyrassoc.variables.genotypes import warn_of_missing_calls
from pyrassoc.variables.snps import LEFT_AS_TEXT, column_arrays, is_snp, looks_like_calls, remarked

Source: TypeAlias = FilePath | pd.DataFrame


@dataclass(frozen=True)
class Options:
    """The arguments of `read_study`, checked."""

    stated: Stated
    pheno: Source | None
    x_linked: list[str]
    missing: list[str]
    positions: Source | None
    sheet: str | int | None
    sep: str | None
    decimal: str | None
    encoding: str | None
    codebook: Source | None


def read_sheet(
    path: Source, options: Options, given: Mapping[str, Entry], log: Account
) -> tuple[Sheet, Any]:
    """A subject a row with any phenotypes beside, and the column by which those were joined."""
    id = options.stated.id or next((x for x in given if given[x].role == words.ID), None)
    snps = {x for x, entry in given.items() if entry.role in (words.SNP, words.ALLELE)}
    reader = TableReader(
        id, options.sep, options.decimal, options.encoding, options.missing, options.stated, snps
    )
    sheet, beside = reader.genotypes(path, options.sheet, log)
    if options.pheno is not None:
        beside = replace(reader, sep=None).phenotypes(options.pheno, path)
    if beside is not None:
        return ids.joined(sheet, beside, id, log)
    if options.stated.id is not None and id not in sheet.frame.columns:
        raise ValueError(f"{arg('id', id)} is not a column of {sheet.source}")
    return sheet, None


def _of_subjects(
    sheet: Sheet, columns: dict[Any, Column], stated: Stated, log: Account
) -> tuple[Sheet, dict[Any, Column], dict[Any, Entry]]:
    """The entries, proposed again without any rows that their id shows to be no subjects."""
    entries = proposed(sheet, columns, stated)
    for heading, entry in entries.items():
        if nobody := [
            x for x in entry.values_meaning(words.IGNORE) if x in columns[heading].counts
        ]:
            rows = columns[heading].rows_with(nobody)
            log.note(f"Left out {counted(int(rows.sum()), 'row')} of no subject: {some_of(nobody)}")
            sheet = sheet.take(np.flatnonzero(~rows))
            columns = columns_of(sheet)
            return sheet, columns, proposed(sheet, columns, stated) | {heading: entry}
    return sheet, columns, entries


@dataclass
class StudyFile:
    """`left_out` says why each unusable marker was not read, by its name."""

    sheet: Sheet
    options: Options
    log: Account
    columns: dict[Any, Column]
    entries: dict[Any, Entry]
    is_joined: bool
    left_out: dict[Any, str] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Source, options: Options, log: Account) -> StudyFile:
        given = {} if options.codebook is None else book.read_codebook(options.codebook)
        sheet, joined_by = read_sheet(path, options, given, log)
        if (sex := options.stated.sex) is not None and sex not in sheet.frame.columns:
            raise ValueError(f"{arg('sex', sex)} is not a column")
        columns = columns_of(sheet)
        own = book.matched(given, columns, sheet.source)
        stated = replace(options.stated, id=options.stated.id or joined_by, given=own)
        sheet, columns, entries = _of_subjects(sheet, columns, stated, log)
        for heading, text in sheet.guesses.items():
            if heading not in own:
                log.guess(f"{text}. Confirm or change that {by_codebook()}", in_codebook=True)
        notices.tell_guesses(entries, log)
        return cls(sheet, options, log, columns, entries, joined_by is not None)

    def with_role(self, role: str) -> Any:
        return next((x for x, entry in self.entries.items() if entry.role == role), None)

    @property
    def id_column(self) -> Any:
        """In the data set; None unless the user or a join has stated it."""
        heading = self.with_role(words.ID)
        stated = heading is not None and (
            self.entries[heading].own or self.is_joined or self.options.stated.id is not None
        )
        return name_of(heading, self.entries[heading]) if stated else None

    def _places(self, found: Contents) -> dict[Any, tuple[str, float]]:
        """With `positions`, the SNPs are put in their order, and those without one are dropped."""
        if (positions := self.options.positions) is None:
            known = self.sheet.places
            return {x: known[own[0]] for x, own in found.headings.items() if own[0] in known}
        info = positions if isinstance(positions, pd.DataFrame) else read_table(positions)
        rows = sorted_annotation(info).iloc[:, :3].itertuples(index=False)
        names = {str(x): name for name in found.snps for x in (*found.headings[name], name)}
        places = {
            names[str(x)]: (level_text(on), float(at)) for x, on, at in rows if str(x) in names
        }
        if found.snps and not places:
            raise ValueError(f"the first column of {arg('positions')} names none of the SNPs")
        if absent := [name for name in found.snps if name not in places]:
            self.log.warn(f"these SNPs have no position and were left out: {some_of(absent)}")
        found.snps = {name: found.snps[name] for name in places}
        found.single = {name: rows for name, rows in found.single.items() if name in places}
        return places

    def _declared_x_linked(self, found: Contents) -> list[Any]:
        declared = headings_named(self.sheet, self.options.x_linked, "x_linked", found.headings)
        name_by_heading = {x: name for name, own in found.headings.items() for x in own}
        if unknown := [x for x in declared if x not in name_by_heading]:
            raise ValueError(
                f"{arg('x_linked')} names what was not read as a SNP: {some_of(unknown)}"
            )
        return sorted({name_by_heading[x] for x in declared}, key=str)

    def _mark_x_linked(self, found: Contents, places: Mapping[Any, tuple[str, float]]) -> None:
        sex = self.with_role(words.SEX)
        entry = None if sex is None else self.entries[sex]
        firsts = {name: self.entries[own[0]] for name, own in found.headings.items()}
        counts = {
            x: first.meanings.get("0") == "2"
            for x, first in firsts.items()
            if _came_as_counts(first)
        }
        linkage = XLinkage(found, entry and name_of(sex, entry), entry, counts, self.log)
        on_x = {name: chromosome_key(on) == chromosome_key("X") for name, (on, _) in places.items()}
        linkage.mark(self._declared_x_linked(found), on_x)
        if entry and linkage.codes and not entry.own:
            settled = subjects.of_sex_codes(self.columns[sex], linkage.codes)
            self.entries[sex] = replace(entry, basis=settled.basis, meanings=settled.meanings)
        for name, is_single in linkage.misfits.items():
            heading = found.headings[name][0]
            if not is_single:
                self._leave_out(
                    found, name, f"it was to be X-linked, but its calls do not fit {sex}"
                )
            elif not self.entries[heading].own:
                row = int(found.single[name].argmax())
                value = self.sheet.frame[heading].iloc[row]
                reason = (
                    f"{self.sheet.place(heading, row)}: {value!r} is a single "
                    f"allele among pairs; if the SNP is on X, give {arg('x_linked')} and "
                    f"{arg('sex')}"
                )
                self._leave_out(found, name, reason)

    def _leave_out(self, found: Contents, name: Any, reason: str) -> None:
        del found.snps[name]
        for heading in found.headings[name]:
            old = self.entries[heading]
            self.entries[heading] = Entry(old.role, GUESS, name=old.name, problem=reason)
            found.variables[heading if old.role == words.ALLELE else name] = self.sheet.frame[
                heading
            ].array.copy()

    def contents(self) -> Contents:
        """This settles the entries for sex and for SNPs that turn out to be unusable."""
        found = applied(self.sheet, self.columns, self.entries)
        places = self._places(found)
        self._mark_x_linked(found, places)
        for name, (chromosome, position) in places.items():
            if chromosome and name in found.snps:
                found.snps[name] = remarked(
                    found.snps[name], chromosome=chromosome, position=position
                )
        problems = {name_of(x, entry): entry.problem for x, entry in self.entries.items()}
        self.left_out = {name: problem for name, problem in problems.items() if problem}
        return found

    def _why_no_snps(self) -> str:
        source = self.sheet.source
        if self.left_out:
            name, reason = next(iter(self.left_out.items()))
            return (
                f"{source} has no usable genotypes; in column {name!r}, {reason}. Any coding can "
                f"be stated {by_codebook()}"
            )
        columns = some_of(self.columns, 8)
        if sum(bool(side_of(str(heading))) for heading in self.columns) >= 2:
            columns += (
                ". If these are counts of genotypes, pyrassoc table and paper_table read them"
            )
        doubtful = [x for x, entry in self.entries.items() if entry.doubt == calls.DOUBTFUL]
        doubt = f" {some_of(doubtful, 10)} might be." if doubtful else ""
        return (
            f"no genotype columns were found in {source}, which has {columns}.{doubt} Name them "
            f"with {arg('snps')}, and any codes with {arg('name_genotypes')}, or state both "
            f"{by_codebook()}"
        )

    def _confirmed_cases(self) -> str:
        return "\n".join(
            status.confirmation(name_of(heading, entry), *labels)
            for heading, entry in self.entries.items()
            if len(labels := entry.values_meaning(words.CONTROL) + entry.values_meaning(words.CASE))
            == 2
            and (entry.seen or entry.basis == STATED)
        )

    def _subject_rows(self, data: pd.DataFrame, unread: Collection[Any]) -> pd.DataFrame:
        heading = self.with_role(words.ID)
        seen = heading is not None and self.entries[heading].seen
        data = repeats.without_repeats(
            data, self.id_column, unread, self.log, joined=self.is_joined, confirmed=seen
        )
        if seen or self.id_column is not None:
            repeats.warn_of_repeats_left(data, name_of(heading, self.entries[heading]), self.log)
        if (weights := repeats.frequency_column(data)) is not None:
            self.log.warn(
                f"each row counts as one subject, though {weights} looks like their number. For "
                "counts of genotypes, use pyrassoc table or paper_table"
            )
        return data

    @cached_property
    def data(self) -> pd.DataFrame:
        with self.log.told_on_failure():
            return self._data_set(self.contents())

    def _data_set(self, found: Contents) -> pd.DataFrame:
        if not found.snps:
            raise ValueError(self._why_no_snps())
        unstated = (x for x in found.snps if not self.entries[found.headings[x][0]].own)
        check_zeros({name: found.snps[name].dtype for name in unstated})
        notices.tell_left_out(self.left_out, self.log)
        data = pd.DataFrame(found.variables | found.snps, self.sheet.frame.index, copy=False)
        unread = {x for name in self.left_out for x in (name, *found.headings[name]) if x in data}
        data = self._subject_rows(data, unread)
        self.log.tell()
        warn_of_missing_calls(found.lost)
        layout = [
            *self.sheet.layout,
            *["two columns a SNP"] * any(len(found.headings[x]) == 2 for x in found.snps),
        ]
        sizes = f"{counted(len(data), 'subject')} and {counted(len(found.snps), 'SNP')}"
        used = {x: self.entries[x] for name in found.snps for x in found.headings[name]}
        self.log.facts[:0] = [
            ("Layout", f"{', '.join(layout) or 'one column a SNP'}; {sizes}"),
            ("Genotypes", notices.codings_text(used)),
        ]
        # As texts, since pandas copies attrs deeply at every step.
        data.attrs = {
            "layout": "\n".join(as_lines(self.facts)),
            "left_out": "\n".join(f"{name}: {why}" for name, why in self.left_out.items()),
            LEFT_AS_TEXT: "\n".join(
                str(name)
                for name, array in zip(data.columns, column_arrays(data), strict=True)
                if name not in found.snps and not is_snp(array) and looks_like_calls(array)
            ),
            status.CONFIRMED: self._confirmed_cases(),
        }
        return data

    @property
    def facts(self) -> list[Fact]:
        return self.log.facts


def _came_as_counts(entry: Entry) -> bool:
    called = entry.values_meaning(*words.COPIES)
    in_digits = entry.role == words.SNP and all(len(x) == 1 and x.isdigit() for x in called)
    return bool(called) and (entry.alleles is not None or in_digits)
