"""SNPs on the X chromosome, of which males have one copy."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy import special

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, some_of
from pyrassoc.core.arrays import Floats
from pyrassoc.core.exact import fisher_p
from pyrassoc.study.basis import CERTAIN, GUESS
from pyrassoc.study.codebook import entries as words
from pyrassoc.study.codebook.apply import Contents
from pyrassoc.study.codebook.entries import Entry, by_codebook
from pyrassoc.study.codebook.genotypes import snp_of_copies
from pyrassoc.study.files.sheet import Account
from pyrassoc.study.sex_codes import SexCodes
from pyrassoc.variables.factors import level_text
from pyrassoc.variables.snps import SexColumn, SNPMark, copies_of, remarked, snp_array

_CHANCE, _LIKELIHOOD_RATIO = 1e-3, 20  # the evidence for a warning, in a study of one SNP
_STRAY_SHARE = 0.2  # of a genotype's frequency in females, that errors may give it in males


def _mark(snp: pd.Categorical) -> SNPMark:
    return cast(SNPMark, snp.dtype.categories.name)


def _log_likelihood(carried: int, others: int, heterozygotes: int) -> float:
    """Of alleles drawn at their own frequency."""
    counts = np.array([carried, others])
    return float(special.xlogy(counts, counts / counts.sum()).sum() + heterozygotes * np.log(2))


def _outweighs(misfits: int, others: int) -> bool:
    """Whether one coding of sex has so many more impossible calls that errors cannot explain it."""
    return misfits >= 3 + 4 * others


@dataclass
class XLinkage:
    """Recodes and marks the X-linked SNPs of `contents`.

    `sex` is the name of the column of sex and `entry` its entry; `counts` are the SNPs that came as
    counts, in which a male's one copy may be a 1, with True if they count the other allele.
    Afterwards `codes` say who was taken as male, and
    `misfits` are the SNPs that cannot be used: with True, for a single allele among pairs.
    """

    contents: Contents
    sex: Any
    entry: Entry | None
    counts: Mapping[Any, bool]
    log: Account
    codes: SexCodes | None = None
    misfits: dict[Any, bool] = field(default_factory=dict)

    def _copies(self, name: Any) -> Any:
        """Of the allele that the file counts."""
        copies = copies_of(pd.Series(self.contents.snps[name]))
        return np.where(copies < 0, -1, 2 - copies) if self.counts.get(name) else copies

    def _column(self, codes: SexCodes) -> SexColumn:
        return SexColumn(str(self.sex), codes.male, codes.female)

    def _males(self, codes: SexCodes) -> Floats:
        values = pd.DataFrame({str(self.sex): self.contents.variables[self.sex]})
        return self._column(codes).males(values)

    def _codings(self) -> list[SexCodes]:
        """The ways to read the column: codes may run either way, whatever the custom."""
        if self.entry is None:
            return []
        values = [
            level_text(x) for x in pd.Series(self.contents.variables[self.sex]).dropna().unique()
        ]
        male, female = (
            tuple(x for x in values if self.entry.meanings.get(x.strip()) == meaning)
            for meaning in (words.MALE, words.FEMALE)
        )
        if male or female:
            usual = SexCodes(male, female, self.entry.basis)
            return [usual] if self.entry.seen or usual.basis == CERTAIN else [usual, usual.turned()]
        either = SexCodes(tuple(sorted(values)[1:]), tuple(sorted(values)[:1]), GUESS)
        return [either, either.turned()] if len(values) == 2 else []

    def _impossible(self, name: Any, males: Floats) -> int:
        """Heterozygous males, or in counts of 0 and 1 those with 2; and females with one allele."""
        ones, twos = (np.count_nonzero(self._copies(name)[males == 1] == k) for k in (1, 2))
        single = self.contents.single.get(name, males < 0)
        return int((min(ones, twos) if name in self.counts else ones) + single[males == 0].sum())

    def _settled(self, snps: Collection[Any]) -> SexCodes | None:
        """The coding in which males have one copy of `snps`. Custom holds unless they deny it."""
        ways = self._codings()
        if len(ways) < 2:
            return ways[0] if ways else None
        usual, turned = (sum(self._impossible(x, self._males(way)) for x in snps) for way in ways)
        if _outweighs(usual, turned):
            return ways[1]
        customary = self.entry is not None and self.entry.decodes
        if customary and _outweighs(turned, usual) and ways[0].basis == GUESS:
            return SexCodes(ways[0].male, ways[0].female, CERTAIN)
        return ways[0] if customary or _outweighs(turned, usual) else None

    def _looks_x_linked(self, name: Any, males: Floats, tests: int) -> bool:
        """Whether males all but lack heterozygotes, or as counts look like one allele each."""
        copies = self._copies(name)
        male, female = (np.bincount(copies[males == k] + 1, minlength=4)[1:] for k in (1, 0))
        if male[1] * female.sum() < _STRAY_SHARE * female[1] * male.sum():
            table = [[x[1], x.sum() - x[1], 0] for x in (male, female)]
            if fisher_p(np.array([table]))[0] < _CHANCE / tests:
                return True
        if name not in self.counts or male[2] or not (male[1] and female[2]):
            return False
        carried, others = male[1] + female @ [0, 1, 2], female @ [2, 1, 0]
        one_copy = _log_likelihood(carried, others + male[0], female[1])
        two_copies = _log_likelihood(carried, others + 2 * male[0] + male[1], female[1] + male[1])
        return one_copy - two_copies > np.log(_LIKELIHOOD_RATIO * tests)

    def _hemizygous(self, name: Any, sex: SexColumn, males: Floats) -> bool:
        """Recode and mark a SNP, unless too many of its calls deny that males have one copy."""
        snp, copies = self.contents.snps[name], self._copies(name)
        ones, twos = ((males == 1) & (copies == k) for k in (1, 2))
        counts_one = name in self.counts and ones.sum() > twos.sum()
        wrong = (
            twos if counts_one else ones | (self.contents.single.get(name, False) & (males == 0))
        )
        if wrong.sum() > max(np.count_nonzero((males == 1) & (copies >= 0)) / 10, 2):
            return False
        if wrong.any():
            self.log.warn(
                f"{name} is X-linked, and has {counted(int(wrong.sum()), 'call')} that the "
                f"subject's {sex.name} rules out, such as a heterozygous male; those count "
                "as missing"
            )
        lost, mark = wrong | np.isnan(males), _mark(snp)
        if counts_one:
            copies = np.where(ones, 2, copies)
            copies = 2 - copies if self.counts[name] else copies
            snp = snp_of_copies(np.where(lost, -1, copies), mark.alleles)  # type: ignore[arg-type]
        else:
            snp = snp_array(np.where(lost, -1, snp.codes), snp.dtype.categories, mark)
        self.contents.snps[name] = remarked(snp, sex=sex)
        return True

    def _by_single_alleles(self, chosen: list[Any]) -> list[Any]:
        """Those with one allele in males and two in females. Any other single allele is a slip."""
        found = []
        for name, single in self.contents.single.items():
            males = self._males(self.codes) == 1 if self.codes else np.zeros_like(single)
            called = males & (self.contents.snps[name].codes >= 0)
            if name in chosen and self.codes:
                continue
            if single[called].sum() > 0.9 * max(called.sum(), single.sum()):
                found.append(name)
            else:
                self.misfits[name] = True
        if found:
            self.log.guess(
                f"{some_of(found)} has one allele in males, so it was taken as X-linked. Confirm "
                f"with {arg('x_linked', list(map(str, found)))}"
            )
        return found

    def _recode(self, codes: SexCodes, chosen: list[Any], required: Collection[Any]) -> None:
        sex, males = self._column(codes), self._males(codes)
        denied = [name for name in chosen if not self._hemizygous(name, sex, males)]
        self.misfits |= {name: False for name in denied if name in required}
        if diploid := [x for x in denied if x not in required]:  # pseudoautosomal, or not human
            self.log.warn(
                f"{some_of(diploid)}: placed on X, but analysed as autosomal, since many males are "
                "heterozygous"
            )
        if not (linked := [x for x in chosen if x not in denied]):
            return
        male, unknown = (
            f"{sex.name} = {' or '.join(sex.male) or 'no value'}",
            int(np.isnan(males).sum()),
        )
        text = f"{some_of(linked)}, with {male} as male, and sex as a covariate"
        text += f". No call for {counted(unknown, 'subject')} of unknown sex" if unknown else ""
        self.log.facts.append(("X-linked", text))
        if codes.basis == GUESS and not (self.entry and self.entry.seen):
            self.log.guess(
                f"{male} was taken as male. Confirm or change that {by_codebook()}", True
            )

    def _point_out(self, others: list[Any]) -> None:
        ways = list(map(self._males, self._codings()))
        if alike := [
            x for x in others if any(self._looks_x_linked(x, m, len(others)) for m in ways)
        ]:
            self.log.warn(
                f"{some_of(alike)} may be X-linked, as one sex lacks a genotype that the other "
                "has, but counted as autosomal. If on X, give "
                f"{arg('x_linked', list(map(str, alike))[:10])}"
            )

    def mark(self, declared: Collection[Any], on_x: Mapping[Any, bool]) -> None:
        """X-linked are the `declared` SNPs, those `on_x`, and those with one allele in males."""
        unmarked = {x: snp for x, snp in self.contents.snps.items() if not _mark(snp).sex}
        placed = [name for name, is_x in on_x.items() if is_x]
        chosen = [x for x in dict.fromkeys([*declared, *placed]) if x in unmarked]
        self.codes = self._settled([*chosen, *self.contents.single])
        if declared and not self.codes:
            raise ValueError(
                f"the values of {self.sex} do not say who is male; state that {by_codebook()}"
                if self.entry
                else f"X-linked SNPs need the subjects' sex; name its column with {arg('sex')}"
            )
        chosen += self._by_single_alleles(chosen)
        if self.codes and chosen:
            self._recode(self.codes, chosen, {*declared, *self.contents.single})
        elif chosen:
            self.log.warn(
                f"{some_of(chosen)}: on the X chromosome, but analysed as autosomal, since no "
                f"column says who is male; name one with {arg('sex')}"
            )
        whole = [x for x in unmarked if _mark(unmarked[x]).alleles and x not in self.misfits]
        self._point_out([x for x in whole if x not in chosen and x not in on_x])
