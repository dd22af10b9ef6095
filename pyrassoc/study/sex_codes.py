"""Which column gives the subjects' sex, and which of its values stand for males."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from pyrassoc.study.basis import CERTAIN, GUESS, STATED, Basis
from pyrassoc.study.words import folded

_MALE = frozenset((
    "male", "males", "man", "men", "boy", "masculine", "masculino", "masculin", "masc", "homme",
    "hombre", "varon", "mann", "mannlich", "xy",
))  # fmt: skip
_FEMALE = frozenset((
    "f", "w", "female", "females", "woman", "women", "girl", "feminine", "femenino", "feminino",
    "feminin", "fem", "femme", "femmina", "mujer", "frau", "weiblich", "xx",
))  # fmt: skip
_HEADINGS = frozenset((
    "sex", "gender", "sexo", "sexe", "sesso", "geschlecht", "male", "female", "is_male",
    "is_female",
))  # fmt: skip
_YES, _NO = ("1", "true"), ("0", "false")
_UNKNOWN_IN_PLINK = {"0", "9", "-9"}


@dataclass(frozen=True)
class SexCodes:
    """Any other value is an unknown sex."""

    male: tuple[str, ...]
    female: tuple[str, ...]
    basis: Basis

    def turned(self) -> SexCodes:
        return SexCodes(self.female, self.male, GUESS)


def _in_words(values: Collection[str]) -> SexCodes | None:
    words = {folded(value) for value in values}
    # M is a male, except beside Spanish H (hombre), where it is mujer.
    spanish = "m" in words and not words.isdisjoint(("h", "hombre", "mujer"))
    males, females = _MALE | {"h"}, _FEMALE
    males, females = (males, females | {"m"}) if spanish else (males | {"m"}, females)
    male, female = (tuple(x for x in values if folded(x) in own) for own in (males, females))
    if not (male or female):
        return None
    # One letter says little until the other sex's is seen too; H and M are also hembra and macho.
    lone_letter = not (male and female) and len(words) > 1 and len((*male, *female)[0]) == 1
    return SexCodes(male, female, GUESS if spanish or lone_letter else CERTAIN)


def is_plain_heading(heading: str) -> bool:
    """Whether the whole heading says that a column has the subjects' own sex."""
    return folded(heading) in _HEADINGS


def sex_codes(heading: str, values: Collection[str], *, plink: bool = False) -> SexCodes | None:
    """From a column's distinct values as text, without the missing ones; None if they do not say.

    With `plink`, the file's format states that 1 is male and 2 female. Elsewhere that is a custom.
    """
    if found := _in_words(values):
        return found
    asked = folded(heading).removeprefix("is").strip("_. ")
    yes, no = (tuple(x for x in values if x.lower() in own) for own in (_YES, _NO))
    if asked in ("male", "female") and len(yes + no) == len(values) > 0:
        return SexCodes(yes, no, CERTAIN) if asked == "male" else SexCodes(no, yes, CERTAIN)
    coded = set(values) - _UNKNOWN_IN_PLINK
    # Among 0 and 1 alone, 0 is more likely a sex than an unknown one.
    if coded and coded <= {"1", "2"} and ("2" in coded or "0" not in values):
        return SexCodes(("1",), ("2",), STATED if plink else GUESS)
    return None
