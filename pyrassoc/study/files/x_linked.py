"""SNPs on the X chromosome, of which males have one copy."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy import special

from pyrassoc.base.arguments import arg
from pyrassoc.base.chromosomes import chromosome_key
from pyrassoc.base.warn import counted, some_of
from pyrassoc.core.arrays import Floats
from pyrassoc.core.exact import fisher_p
from pyrassoc.study.columns import SEX
from pyrassoc.study.files.calls import Calls, snp_of_copies
from pyrassoc.study.files.sheet import Account, Sheet
from pyrassoc.study.words import folded
from pyrassoc.variables.factors import level_text
from pyrassoc.variables.snps import (
    SexColumn,
    SNPMark,
    copies_of,
    remarked,
    snp_array,
)

_MALE = re.compile(r"m|males?|m[ae]n|boy|masc\w*|homme|hombre|h|varon|mann\w*|xy")
_FEMALE = re.compile(r"f|females?|wom[ae]n|w|girl|fem\w*|mujer|frau|weiblich|xx")
_CHANCE, _LIKELIHOOD_RATIO = 1e-3, 20  # the evidence for a warning, in a study of one SNP
_STRAY_SHARE = 0.2  # of a genotype's frequency in females, that errors may give it in males
_X = chromosome_key("X")


def _sex_column(column: pd.Series) -> SexColumn | None:
    """By the words; 1 and 2 as in PLINK; 0 and 1 if the heading says which sex 1 is."""
    name, values = str(column.name), [level_text(x) for x in column.dropna().unique()[:20]]
    male, female = ([x for x in values if p.fullmatch(folded(x))] for p in (_MALE, _FEMALE))
    if {"h", "m"} <= set(map(folded, values)) or "mujer" in map(folded, values):  # hombre, mujer
        female += [x for x in male if folded(x) == "m"]
        male = [x for x in male if x not in female]
    if male or female:
        return SexColumn(name, tuple(male), tuple(female))
    heading = folded(name).removeprefix("is").strip("_. ")
    if set(values) <= {"0", "1", "TRUE", "FALSE"} and heading in ("male", "female"):
        yes, no = ("1", "TRUE"), ("0", "FALSE")
        return SexColumn(name, yes, no) if heading == "male" else SexColumn(name, no, yes)
    if {"1", "2"} <= set(values) <= {"0", "1", "2", "9", "-9"} or values in (["1"], ["2"]):
        return SexColumn(name, ("1",), ("2",))
    return None


def _copies(calls: Calls, name: Any) -> Any:
    return copies_of(pd.Series(calls.snps[name]))


def _misfits(calls: Calls, name: Any, males: Floats) -> int:
    """Males who cannot have one copy: heterozygotes, or in counts of 0 and 1, those with 2."""
    ones, twos = (np.count_nonzero(_copies(calls, name)[males == 1] == k) for k in (1, 2))
    return int(min(ones, twos) if name in calls.counts else ones)


def _codings_of(column: pd.Series) -> list[SexColumn]:
    """The ways to read a sex column: codes may run either way, whatever the custom."""
    known, values = _sex_column(column), sorted(map(level_text, column.dropna().unique()[:20]))
    if known and known.male != ("1",):
        return [known]
    if not known and len(values) != 2:
        return []
    usual = known or SexColumn(str(column.name), (values[1],), (values[0],))
    return [usual, replace(usual, male=usual.female, female=usual.male)]


def _settled(
    frame: pd.DataFrame, name: Any, calls: Calls, snps: Collection[Any]
) -> SexColumn | None:
    """The coding in which males have one copy of `snps`. The custom holds unless they deny it."""
    ways = _codings_of(frame[name])
    if len(ways) == 2:
        usual, turned = (
            sum(
                _misfits(calls, snp, males)
                + int(calls.single.get(snp, males < 0)[males == 0].sum())
                for snp in snps
            )
            for males in (way.males(frame) for way in ways)
        )
        if usual >= 3 + 4 * turned:
            return ways[1]
        return ways[0] if _sex_column(frame[name]) or turned >= 3 + 4 * usual else None
    return ways[0] if ways else None


def _log_likelihood(carried: int, others: int, heterozygotes: int) -> float:
    """Of alleles drawn at their own frequency."""
    counts = np.array([carried, others])
    return float(special.xlogy(counts, counts / counts.sum()).sum() + heterozygotes * np.log(2))


def _looks_x_linked(calls: Calls, name: Any, males: Floats, tests: int) -> bool:
    """Whether males all but lack heterozygotes, or as counts look like one allele each."""
    copies = _copies(calls, name)
    male, female = (np.bincount(copies[males == k] + 1, minlength=4)[1:] for k in (1, 0))
    if male[1] * female.sum() < _STRAY_SHARE * female[1] * male.sum():
        table = [[x[1], x.sum() - x[1], 0] for x in (male, female)]
        if fisher_p(np.array([table]))[0] < _CHANCE / tests:
            return True
    if name not in calls.counts or male[2] or not (male[1] and female[2]):
        return False
    carried, others = male[1] + female @ [0, 1, 2], female @ [2, 1, 0]
    one_copy = _log_likelihood(carried, others + male[0], female[1])
    two_copies = _log_likelihood(carried, others + 2 * male[0] + male[1], female[1] + male[1])
    return one_copy - two_copies > np.log(_LIKELIHOOD_RATIO * tests)


def _hemizygous(calls: Calls, name: Any, sex: SexColumn, males: Floats, log: Account) -> bool:
    """Recode and mark a SNP, unless too many of its calls deny that males have one copy."""
    snp, copies = calls.snps[name], _copies(calls, name)
    ones, twos = ((males == 1) & (copies == k) for k in (1, 2))
    counts_one = name in calls.counts and ones.sum() > twos.sum()
    wrong = twos if counts_one else ones | (calls.single.get(name, False) & (males == 0))
    if wrong.sum() > max(np.count_nonzero((males == 1) & (copies >= 0)) / 10, 2):
        return False
    if wrong.any():
        impossible = f"{counted(int(wrong.sum()), 'call')} that the subject's {sex.name} rules out"
        log.doubts.append(
            f"{name} is X-linked, and has {impossible}, such as a heterozygous male; those count "
            "as missing"
        )
    lost, mark = wrong | np.isnan(males), _mark(snp)
    if counts_one:
        snp = snp_of_copies(np.where(lost, -1, np.where(ones, 2, copies)), mark.alleles)  # type: ignore[arg-type]
    else:
        snp = snp_array(np.where(lost, -1, snp.codes), snp.dtype.categories, mark)
    calls.snps[name] = remarked(snp, sex=sex)
    return True


def mark_x_linked(
    calls: Calls,
    sheet: Sheet,
    phenotypes: pd.DataFrame,
    declared: Collection[Any],
    sex: str | None,
    log: Account,
) -> None:
    """X-linked are the `declared` SNPs, those placed on X, and those with one allele in males."""
    if sex is not None and sex not in phenotypes.columns:
        raise ValueError(f"{arg('sex', sex)} is not a column")
    named = [x for x in phenotypes.columns if SEX.fullmatch(str(x))]
    column = sex or next((x for x in named if phenotypes[x].count()), None)
    placed = [x for x, (on, _) in sheet.places.items() if chromosome_key(on) == _X]
    chosen = [x for x in dict.fromkeys([*declared, *placed]) if x in calls.snps]
    chosen = [x for x in chosen if not _mark(calls.snps[x]).sex]
    coding = column and _settled(phenotypes, column, calls, [*chosen, *calls.single])
    males = coding.males(phenotypes) if coding else np.full(len(phenotypes), np.nan)
    if declared and not coding:
        raise ValueError(
            f"the values of {column} do not say who is male; write M and F, or 1 and 2"
            if column
            else f"X-linked SNPs need the subjects' sex; name its column with {arg('sex')}"
        )
    for name, single in calls.single.items():
        called_males = (males == 1) & (calls.snps[name].codes >= 0)
        by_sex = single[called_males].sum() > 0.9 * max(called_males.sum(), single.sum())
        if by_sex and name not in chosen:
            chosen.append(name)
            log.doubts.append(f"{name} has one allele in males, so it was taken as X-linked")
        elif not (coding and name in chosen):
            row = int(single.argmax())
            calls.leave_out(
                name,
                f"{sheet.place(name, row)}: {sheet.frame[name].iloc[row]!r} is a single allele "
                f"among pairs; if the SNP is on X, give {arg('x_linked')} and {arg('sex')}",
            )
    if coding and chosen:
        denied = [name for name in chosen if not _hemizygous(calls, name, coding, males, log)]
        for name in (x for x in denied if x in declared or x in calls.single):
            calls.leave_out(name, f"it was to be X-linked, but its calls do not fit {coding.name}")
        if diploid := [x for x in denied if x in calls.snps]:  # pseudoautosomal, or not human
            log.doubts.append(
                f"{some_of(diploid)}: placed on X, but analysed as autosomal, since many males are "
                "heterozygous"
            )
        if linked := [x for x in chosen if x not in denied]:
            unknown = int(np.isnan(males).sum())
            log.facts.append(
                f"X-linked: {some_of(linked)}, with {coding.name} = "
                f"{' or '.join(coding.male) or 'no value'} as male, and sex as a covariate."
                + (f" No call for {counted(unknown, 'subject')} of unknown sex." if unknown else "")
            )
    elif chosen:
        log.doubts.append(
            f"{some_of(chosen)}: on the X chromosome, but analysed as autosomal, since no column "
            f"says who is male; name one with {arg('sex')}"
        )
    others = [x for x in calls.snps if x not in chosen and x not in sheet.places]
    others = [x for x in others if not _mark(calls.snps[x]).sex]
    ways = [way.males(phenotypes) for way in _codings_of(phenotypes[column])] if column else []
    if alike := [x for x in others if any(_looks_x_linked(calls, x, m, len(others)) for m in ways)]:
        log.doubts.append(
            f"{some_of(alike)} may be X-linked, as one sex lacks a genotype that the other has, "
            "but counted as autosomal. If on X, give "
            f"{arg('x_linked', list(map(str, alike))[:10])}"
        )


def _mark(snp: pd.Categorical) -> SNPMark:
    return cast(SNPMark, snp.dtype.categories.name)
