"""A codebook for a table: what the recognisers propose, with the user's entries in their place."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pyrassoc.base.arguments import arg, named
from pyrassoc.study.basis import CERTAIN, GUESS, STATED
from pyrassoc.study.codebook import entries as words
from pyrassoc.study.codebook.entries import ALLELE, SNP, VARIABLE, Column, Entry
from pyrassoc.study.codebook.genotypes import UNNAMED
from pyrassoc.study.files import pairs, subjects
from pyrassoc.study.files.calls import CallRecogniser, without_look_alikes
from pyrassoc.study.files.sheet import Sheet
from pyrassoc.variables.snps import column_arrays, is_snp

SERIES = "a series of columns"  # a kind of guess


@dataclass(frozen=True)
class Stated:
    """What the arguments of `read_study` say. `codes` are for 0, 1 and 2 copies."""

    codes: Sequence[str] | None = None
    absent: Collection[str] = ()
    snps: Sequence[str] | None = None
    exclude: Sequence[str] = ()
    id: Any = None
    sex: Any = None
    given: Mapping[Any, Entry] = field(default_factory=dict)


def columns_of(sheet: Sheet) -> dict[Any, Column]:
    arrays = zip(sheet.frame.columns, column_arrays(sheet.frame), strict=True)
    return {heading: Column(heading, array) for heading, array in arrays}


def headings_named(
    sheet: Sheet, names: Iterable[str], argument: str, others: Mapping[Any, Sequence[Any]]
) -> set[Any]:
    """From headings and ranges of them. A column also answers to its name among the `others`."""
    at = {str(heading): [j] for j, heading in enumerate(sheet.frame.columns)}
    at = {str(name): [at[str(x)][0] for x in own] for name, own in others.items()} | at

    def positions(name: str) -> list[int]:
        stem = re.sub(r"(?i)[\W_]+(a|allele[\W_]?)?([12]|[ACGT]+|b)$", "", name)
        if name not in at and not (stem in sheet.genotypes and stem in at):
            raise ValueError(f"{named(argument)}: there is no column {name!r}")
        return at.get(name) or at[stem]

    chosen: set[Any] = set()
    for item in map(str, names):
        ends = [j for name in ([item] if item in at else item.split(":")) for j in positions(name)]
        chosen.update(sheet.frame.columns[ends if item in at else slice(min(ends), max(ends) + 1)])
    return chosen


def _is_unchanged(given: Entry, found: Entry, column: Column) -> bool:
    def meanings(entry: Entry) -> dict[str, str]:
        return {x: k for x, k in entry.meanings.items() if k and (not x or x in column.counts)}

    unlisted = given.decodes and given.role != words.ID and column.counts.keys() - given.meanings
    return (given.role, meanings(given)) == (found.role, meanings(found)) and not unlisted


def _alleles_kept(given: Entry, found: Entry) -> tuple[str, str] | None:
    """Codes keep their genotypes' names if the user has at most exchanged the two alleles."""
    called = {
        (found.meanings.get(x), given.meanings[x]) for x in given.values_meaning(*words.COPIES)
    }
    if found.alleles and called <= {("0", "2"), ("1", "1"), ("2", "0")} and called - {("1", "1")}:
        return found.alleles[1], found.alleles[0]
    return found.alleles if all(old == new for old, new in called) else None


def _settled(given: Entry, found: Entry, column: Column) -> Entry:
    """An entry that comes back as it was proposed confirms the proposal, and changes nothing."""
    is_marker = given.role in (SNP, ALLELE)
    asks = not given.decodes and (is_marker or not any(given.meanings.values()))
    if asks and found.role == given.role in (SNP, ALLELE, words.SEX):
        return replace(found, name=given.name)
    if _is_unchanged(given, found, column):
        # Under another name, a status might be read the other way round.
        renamed = given.role == VARIABLE and given.decodes and bool(given.name)
        own = renamed or (given.basis == STATED and found.basis != STATED)
        meanings = found.meanings if given.role == SNP else {**found.meanings, **given.meanings}
        basis = STATED if own else found.basis
        return replace(found, name=given.name, basis=basis, meanings=meanings, own=own, seen=True)
    if not is_marker:
        return replace(given, basis=STATED)
    alleles = _alleles_kept(given, found)
    return replace(given, basis=STATED, coding="as the codebook says", alleles=alleles)


class _Proposal:
    def __init__(self, sheet: Sheet, columns: Mapping[Any, Column], stated: Stated) -> None:
        self.sheet, self.columns, self.stated = sheet, columns, stated
        own = words.allele_pairs(stated.given)
        free = [x for x in columns if x not in stated.given and str(x) not in stated.exclude]
        self.pairs = pairs.found_pairs(columns, stated.absent, free)
        self.pairs |= {name: pairs.Pair(headings, True) for name, headings in own.items()}
        names = {name: pair.headings for name, pair in self.pairs.items()}
        names |= {x.name: [k] for k, x in stated.given.items() if x.name and x.role != ALLELE}
        self.excluded = headings_named(sheet, stated.exclude, "exclude", names)
        self.chosen = (
            None if stated.snps is None else headings_named(sheet, stated.snps, "snps", names)
        )
        paired = {x for pair in self.pairs.values() for x in pair.headings}
        self.single = {
            x: column
            for x, column in columns.items()
            if self._allowed([x]) and x not in paired and x not in (stated.id, stated.sex)
        }
        self.recogniser = CallRecogniser(sheet, self.single, stated.codes, stated.absent)

    def _allowed(self, headings: Sequence[Any]) -> bool:
        wanted = self.chosen is None or not self.chosen.isdisjoint(headings)
        return wanted and self.excluded.isdisjoint(headings)

    def _recognised(self, heading: Any, in_series: bool) -> Entry:
        chosen = self.chosen is not None
        sure = chosen or heading in self.sheet.genotypes or in_series
        entry = self.recogniser.entry(self.columns[heading], sure)
        if in_series and entry.coding:
            return replace(entry, basis=GUESS, doubt=SERIES)
        return replace(entry, basis=STATED) if chosen and entry.basis == CERTAIN else entry

    def _single_snps(self) -> dict[Any, Entry]:
        if self.chosen is None and any(is_snp(column.array) for column in self.single.values()):
            # Whoever prepared the data has chosen its SNPs.
            return {
                x: self.recogniser.entry(column, True)
                for x, column in self.single.items()
                if is_snp(column.array) and column.array.dtype.categories.name.listed
            }
        alone = not (self.chosen or self.sheet.genotypes or self.pairs)
        series = self.recogniser.series if alone else set()
        found = {x: self._recognised(x, x in series) for x in self.single}
        found = {x: entry for x, entry in found.items() if entry.role == SNP or entry.doubt}
        if self.chosen is None and not self.sheet.genotypes:
            found |= without_look_alikes(found, self.columns)
        return found

    def genotypes(self) -> dict[Any, Entry]:
        found = self._single_snps()
        for x, given in self.stated.given.items():
            missing = () if given.decodes else given.values_meaning(words.MISSING)
            unread = x not in found or found[x].role != SNP or missing
            if given.role == SNP and x in self.single and unread:
                found[x] = self.recogniser.entry(self.columns[x], True, missing)
        for name, pair in self.pairs.items():
            columns = [self.columns[x] for x in pair.headings]
            recogniser = self.recogniser if self._allowed(pair.headings) else None
            own = (self.stated.given[x] for x in pair.headings if x in self.stated.given)
            absent = {*self.stated.absent}.union(*(x.values_meaning(words.MISSING) for x in own))
            found |= pairs.allele_entries(name, pair, columns, recogniser, absent)
        return found

    def _given(self, heading: Any, found: Entry) -> Entry | None:
        """The user's entry, as far as no argument outranks it."""
        stated, given = self.stated, self.stated.given.get(heading)
        if given is None or given.role == words.IGNORE:
            return given
        is_marker, by_argument = (
            given.role in (SNP, ALLELE),
            {words.ID: stated.id, words.SEX: stated.sex},
        )
        if is_marker and not self._allowed([heading]):
            return None
        chosen = self.chosen is not None and found.role == SNP
        displaced = by_argument.get(given.role) not in (None, heading)
        if displaced or (given.role != found.role and (chosen or heading in by_argument.values())):
            return None
        if not (is_marker and given.decodes):
            return given
        given = replace(
            given, meanings={**given.meanings, **dict.fromkeys(stated.absent, words.MISSING)}
        )
        by_codes = stated.codes and found.basis == STATED and found.alleles == UNNAMED
        if by_codes and any(
            given.meanings.get(x, "") not in ("", str(k)) for k, x in enumerate(stated.codes or ())
        ):
            raise ValueError(
                f"{arg('name_genotypes')} and the codebook give the codes of {heading!r} different "
                "meanings; correct the codebook, and give that alone"
            )
        return given

    def entries(self) -> dict[Any, Entry]:
        found, stated = self.genotypes(), self.stated
        snps = [self.columns[x] for x, entry in found.items() if entry.coding]
        rest = {x: column for x, column in self.columns.items() if x not in found}
        by_role = {entry.role: x for x, entry in stated.given.items()}
        by_role |= {role: x for role, x in ((words.ID, stated.id), (words.SEX, stated.sex)) if x}
        found |= subjects.id_entry(self.sheet, rest, snps, stated.id)
        found |= subjects.sex_entry(self.sheet, rest, by_role.get(words.SEX))
        entries = {}
        for x, column in self.columns.items():
            entry = found.get(x)
            if entry is None or (entry.role == words.ID and by_role.get(words.ID, x) != x):
                entry = subjects.variable_entry(self.sheet, column)
            given = self._given(x, entry)
            entries[x] = entry if given is None else _settled(given, entry, column)
        return _with_whole_pairs(entries)


def _with_whole_pairs(entries: dict[Any, Entry]) -> dict[Any, Entry]:
    for name, headings in words.allele_pairs(entries).items():
        if len({bool(entries[x].coding) for x in headings}) > 1:
            raise ValueError(f"the codebook gives meanings to only one allele column of {name!r}")
    return entries


def proposed(sheet: Sheet, columns: Mapping[Any, Column], stated: Stated) -> dict[Any, Entry]:
    """An entry for each column. Arguments outrank the user's entries, which outrank the rest."""
    return _Proposal(sheet, columns, stated).entries()
