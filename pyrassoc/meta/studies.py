"""The studies of each SNP: which rows they are, what they are called, and what looks wrong."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Literal

import numpy as np

from pyrassoc.base.arguments import arg, named
from pyrassoc.base.warn import guess, some_of, warn
from pyrassoc.core.arrays import Bools, Floats
from pyrassoc.core.exact import hardy_weinberg_p
from pyrassoc.study.counts.coding import Coding
from pyrassoc.study.counts.columns import filled_down
from pyrassoc.study.counts.labels import Form
from pyrassoc.study.counts.layout import SECTION
from pyrassoc.study.counts.sheet import names_variant
from pyrassoc.study.counts.tables import CountTables
from pyrassoc.tables.checks import checked_cells
from pyrassoc.tables.two_classes import ALLELIC, TWO_CLASSES

# What each genotype adds to the reference and to the exposed column of a 2x2 table.
CONTRASTS = {
    ALLELIC: ((2, 1, 0), (0, 1, 2)),
    "dominant": ((1, 0, 0), (0, 1, 1)),
    "recessive": ((1, 1, 0), (0, 0, 1)),
    "overdominant": ((1, 0, 1), (0, 1, 0)),
    "2 vs 0": ((1, 0, 0), (0, 0, 1)),
    "1 vs 0": ((1, 0, 0), (0, 1, 0)),
    "2 vs 1": ((0, 1, 0), (0, 0, 1)),
}
Contrast = Literal["allelic", "dominant", "recessive", "overdominant", "2 vs 0", "1 vs 0", "2 vs 1"]
NO_COLUMN = "none"
_SNP_HEADING = re.compile(r"(?i)(snp|rs|marker|variant|polymorphism|locus|gene)s?\W?(id|name|no)?")
_STUDY_HEADING = re.compile(r"(?i)(first\W)?(study|author|cohort|reference)s?(\W?(id|name))?")
_BASES = re.compile(r"[ACGT]{1,2}(\W[ACGT]{1,2}){0,2}")  # T, C>T or CC/CT/TT
# A frequency looks exchanged if it is this far from the other studies' median, ...
_LEAST_GAP = 0.15
_DEVIATIONS = 4  # ... and this many of its standard errors and of their robust standard deviations
_FEWEST_SHARED = 30  # fewer controls may have the same counts by chance


@dataclass(frozen=True, eq=False)
class Studies:
    """Those of one SNP. `cells` is (studies, cases and controls, 0 to 2 copies), with an empty last
    column if there are two `genotypes`, which are then classes or alleles."""

    snp: str
    names: list[str]
    cells: Floats
    labels: dict[str, list[str]]
    subgroups: list[str]
    coding: Coding

    @property
    def genotypes(self) -> tuple[str, ...]:
        return self.coding.names

    @property
    def of_alleles(self) -> bool:
        return self.coding.of_alleles

    @property
    def has_genotypes(self) -> bool:
        return len(self.genotypes) == 3

    @property
    def models(self) -> tuple[str, ...]:
        if self.has_genotypes:
            return tuple(CONTRASTS)
        return (ALLELIC if self.of_alleles else TWO_CLASSES,)

    def tables(self, model: str) -> Floats:
        """(studies, cases and controls, reference and exposed)."""
        return self.cells @ np.transpose(CONTRASTS[model if self.has_genotypes else "1 vs 0"])

    def comparison(self, model: str) -> str:
        """Such as "C/T + T/T vs C/C"."""
        sides: Iterable[str] = self.genotypes
        if self.has_genotypes and model == ALLELIC:
            sides = (name.split("/")[0] for name in self.genotypes[::2])
        elif self.has_genotypes:
            sides = (" + ".join(compress(self.genotypes, x)) for x in CONTRASTS[model])
        return "{1} vs {0}".format(*sides)

    @property
    def sizes(self) -> Floats:
        """(studies, cases and controls), in subjects."""
        return np.asarray(self.cells.sum(axis=2) / (1 + self.of_alleles))

    @cached_property
    def equilibrium(self) -> Floats:
        """The exact p-value in each study's controls."""
        if not self.has_genotypes:
            return np.full(len(self.names), np.nan)
        return hardy_weinberg_p(self.cells[:, 1])

    def take(self, kept: Bools) -> Studies:
        return replace(
            self,
            names=[*compress(self.names, kept)],
            cells=self.cells[kept],
            labels={heading: [*compress(x, kept)] for heading, x in self.labels.items()},
            subgroups=[*compress(self.subgroups, kept)],
        )

    def exchanged(self) -> list[str]:
        """The studies whose frequency, in either group, is near one minus that of the others."""
        tables, found = self.tables(self.models[0]), []
        totals = tables.sum(axis=2)
        frequencies = tables[:, :, 1] / totals
        for i, own in enumerate(frequencies if len(tables) > 1 else ()):
            others = np.delete(frequencies, i, axis=0)
            usual = np.median(others, axis=0)
            scatter = 1.4826 * np.median(abs(others - usual), axis=0)  # a normal's sd from its MAD
            spread = np.maximum(scatter, np.sqrt(usual * (1 - usual) / totals[i]))
            gap = abs(own - usual)
            odd = (gap > np.maximum(_LEAST_GAP, _DEVIATIONS * spread)) & (
                abs(1 - own - usual) < gap / 2
            )
            if odd.any():
                side = int(odd[1])
                group = ("cases", "controls")[side]
                found.append(
                    f"{self.names[i]} ({own[side]:.2f} in {group}, against {usual[side]:.2f})"
                )
        return found

    def sharing_controls(self) -> list[str]:
        by_counts: dict[tuple[float, ...], list[str]] = {}
        for name, controls in zip(self.names, self.cells[:, 1].tolist(), strict=True):
            if sum(controls) >= _FEWEST_SHARED and np.count_nonzero(controls) == 3:
                by_counts.setdefault(tuple(controls), []).append(name)
        return [" = ".join(names) for names in by_counts.values() if len(names) > 1]


def _heading(counts: CountTables, name: str, argument: str) -> str:
    same = [x for x in counts.labels if x == name] or [
        x for x in counts.labels if x.casefold() == name.casefold()
    ]
    if not same:
        known = some_of(counts.labels, 10) or "none"
        raise ValueError(
            f"{named(argument)}: there is no column {name!r}; those of labels are {known}"
        )
    return same[0]


def _snp_headings(counts: CountTables, snp: str | None, subgroup: str | None) -> list[str]:
    if snp is not None:
        return (
            [] if snp == NO_COLUMN and snp not in counts.labels else [_heading(counts, snp, "snp")]
        )
    labels = {x: set(column) - {""} for x, column in counts.labels.items() if x != subgroup}
    found = [
        heading
        for heading, values in labels.items()
        if values and (_SNP_HEADING.fullmatch(heading) or all(map(names_variant, values)))
    ]
    if not found and len(labels.get(SECTION, ())) > 1 and len(labels) > 1:
        shown = some_of(dict.fromkeys(counts.labels[SECTION]))
        guess(
            f"the subheadings ({shown}) were taken as SNPs, and pooled apart; state it with "
            f"{arg('snp', SECTION)}, or give {arg('subgroup', SECTION)}"
        )
        return [SECTION]
    return found


def _joined(columns: Sequence[list[str]]) -> list[str]:
    return [" ".join(filter(None, parts)) for parts in zip(*columns, strict=True)]


def _study_names(labels: dict[str, list[str]], count: int) -> list[str]:
    """The author and the year, or else the first column of text."""
    texts = [x for x, column in labels.items() if not all(map(str.isdigit, column))]
    own = [x for x in labels if _STUDY_HEADING.fullmatch(x)]
    own = [x for x in own if x in texts][:1] or own[:1] or texts[:1]
    years = [x for x in labels if x.casefold() == "year" and x not in own]
    names = _joined([labels[x] for x in own + years]) if own else [""] * count
    return [name or f"study {i + 1}" for i, name in enumerate(names)]


def _told_apart(names: list[str]) -> list[str]:
    times, seen = Counter(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(f"{name} ({seen[name]})" if times[name] > 1 else name)
    return distinct


def _order_in(own: Coding, first: Coding) -> list[int] | None:
    """Where `own` has each class of `first`. Letter case is ignored only as a last resort."""
    spellings: list[tuple[Sequence[str], ...]] = [
        (own.labels, first.labels),
        (own.names, first.names),
    ]
    spellings += [tuple([x.casefold() for x in texts] for texts in pair) for pair in spellings]
    for pair in spellings:
        ours, theirs = ([sorted(x.split("/")) for x in texts] for texts in pair)
        if sorted(ours) == sorted(theirs) and ours[0] not in ours[1:]:
            return list(map(ours.index, theirs))
    return None


def _aligned(snp: str, counts: CountTables, names: list[str]) -> Floats:
    """With the genotypes of every study in the order of the first."""
    first, cells = counts.codings[0], counts.cells.copy()
    for i, coding in enumerate(counts.codings):
        if (order := _order_in(coding, first)) is None:
            raise ValueError(
                f"{snp}: {names[0]} has {', '.join(first.labels)} but {names[i]} has "
                f"{', '.join(coding.labels)}; give the studies of one SNP the same labels, or name "
                f"the column of SNPs with {arg('snp')}"
            )
        cells[i, :, : len(order)] = counts.cells[i][:, order]
    return cells


def _check_alleles(snp: str, counts: CountTables) -> None:
    """Counts headed 0, 1 and 2 may be of each study's own allele, which another column names."""
    if any(x and x.form is Form.PAIR for x in counts.codings[0].found):
        return
    for heading, column in counts.labels.items():
        values = dict.fromkeys(filter(None, column))
        is_varied = 1 < len(values) < len(column) or "allele" in heading.casefold()
        if is_varied and len(values) > 1 and all(map(_BASES.fullmatch, values)):
            guess(
                f"{snp}: {heading!r} differs between the studies ({some_of(values)}), but their "
                "counts were pooled in the order given. Put them in one order and remove that "
                "column, or give each study its genotypes' names"
            )
            return


def _check_sums(studies: Studies) -> None:
    """A row that sums those above it, or all the others, would count their subjects twice."""
    flat = studies.cells.reshape(-1, 6)
    before = np.cumsum(flat, axis=0) - flat
    sums = [
        name
        for i, name in enumerate(studies.names)
        if (before[i] - before[: max(i - 1, 0)] == flat[i]).all(axis=1).any()
        or (len(flat) > 2 and (2 * flat[i] == before[-1] + flat[-1]).all())
    ]
    if sums:
        guess(
            f"{studies.snp}: the counts of {some_of(sums)} are the sum of other rows, and were "
            "pooled as a study of their own. If that is a total, remove it or call it Total"
        )


def _check_counts(counts: CountTables, titles: list[str]) -> None:
    cells = checked_cells(counts.cells, titles)
    if (fractional := (cells % 1 != 0).any(axis=(1, 2))).any():
        raise ValueError(f"a count is not a whole number ({titles[np.argmax(fractional)]})")


def _subgroups(counts: CountTables, heading: str | None) -> list[str]:
    if heading is None:
        return [""] * len(counts.names)
    if blank := counts.labels[heading].count(""):
        warn(f"{heading!r} is blank for {blank} of the studies, which are in no subgroup")
    return counts.labels[heading]


def studies_of(counts: CountTables, snp: str | None, subgroup: str | None) -> list[Studies]:
    """`snp` and `subgroup` are headings."""
    subgroup = None if subgroup is None else _heading(counts, subgroup, "subgroup")
    headings = _snp_headings(counts, snp, subgroup)
    labels = {x: column for x, column in counts.labels.items() if x not in headings}
    snps = _joined([filled_down(counts.labels[x]) for x in headings]) or [""] * len(counts.names)
    names, subgroups = _study_names(labels, len(snps)), _subgroups(counts, subgroup)
    _check_counts(counts, _joined([snps, names]))
    repeated = [x for x, n in Counter(zip(snps, names, subgroups, strict=True)).items() if n > 1]
    if snp is None and 4 * len(repeated) >= len(names):
        guess(
            f"many studies occur more than once ({some_of(x[1] for x in repeated)}), and were "
            f"pooled as studies of one SNP; name the column of SNPs with {arg('snp')}, or give "
            f"{arg('snp', NO_COLUMN)}"
        )
    rows_of: dict[str, list[int]] = {}
    for i, name in enumerate(snps):
        rows_of.setdefault(name or "SNP", []).append(i)
    found = []
    for name, rows in rows_of.items():
        own, called = (
            replace(counts, labels=labels).take(rows),
            _told_apart([names[i] for i in rows]),
        )
        cells, groups = _aligned(name, own, called), [subgroups[i] for i in rows]
        found.append(Studies(name, called, cells, own.labels, groups, own.codings[0]))
        _check_alleles(name, own)
        _check_sums(found[-1])
    return found
