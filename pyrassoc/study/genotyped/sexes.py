"""Each genotyped sample's sex, from whichever table gives it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.missing import MISSING_AMONG_NUMBERS
from pyrassoc.base.warn import some_of
from pyrassoc.study.basis import GUESS, STATED
from pyrassoc.study.columns import SEX
from pyrassoc.study.genotyped.tables import Table, holder_of
from pyrassoc.study.sex import Sexes
from pyrassoc.study.sex_codes import SexCodes, is_plain_heading, sex_codes
from pyrassoc.study.trait import Labels


@dataclass(frozen=True)
class StatedSex:
    """What the user said: the column, and the values that mark each sex."""

    column: str | None = None
    male: Labels = None
    female: Labels = None

    @property
    def has_codes(self) -> bool:
        return self.male is not None or self.female is not None


def _values_named(wanted: Labels, values: Sequence[str], argument: str, name: str) -> list[str]:
    """1, 1.0 and "1" are one value."""
    if isinstance(wanted, str):
        wanted = [wanted] if wanted in values else [x.strip() for x in wanted.split(",")]
    items = wanted if isinstance(wanted, Sequence) else [wanted]
    found = []
    for text in (str(item).removesuffix(".0") for item in items):
        same = [x for x in values if x == text] or [x for x in values if x.lower() == text.lower()]
        if not same:
            raise ValueError(
                f"{arg(argument, text)}: {name} has no such value; it has {some_of(values, 10)}"
            )
        found += same
    return found


def _stated_codes(stated: StatedSex, values: Sequence[str], name: str) -> SexCodes:
    """If only one sex is named, the other has the value that is left."""
    given = {"male": stated.male, "female": stated.female}
    codes = {
        sex: _values_named(wanted, values, sex, name)
        for sex, wanted in given.items()
        if wanted is not None
    }
    rest = [x for x in values if x != "-9" and not any(x in own for own in codes.values())]
    for sex in given.keys() - codes.keys():
        if len(rest) > 1:
            raise ValueError(
                f"{name} also has {some_of(rest)}; say with {arg(sex)} which of those are {sex}s"
            )
        codes[sex] = rest
    if both := set(codes["male"]) & set(codes["female"]):
        raise ValueError(f"{name} = {some_of(both)} is named for both males and females")
    return SexCodes(tuple(codes["male"]), tuple(codes["female"]), STATED)


def _codes(table: Table, name: str, values: list[str], stated: StatedSex) -> SexCodes | None:
    if stated.has_codes:
        # A .fam file without sexes is passed over for a table that has them.
        says_nothing = stated.column is None and set(values) <= {"0", "-9"}
        return None if says_nothing else _stated_codes(stated, values, name)
    codes = sex_codes(name, values, plink=table.is_plink)
    if codes is None and {"1", "2"} <= set(values):  # PLINK takes any other code as unknown
        return SexCodes(("1",), ("2",), GUESS)
    return codes


def _read(table: Table, name: str, stated: StatedSex) -> Sexes | None:
    texts = [text.removesuffix(".0") for text in table.texts(name)]
    counts = Counter(texts)
    values = sorted(counts.keys() - MISSING_AMONG_NUMBERS)
    codes = _codes(table, name, values, stated)
    if codes is None:
        return None
    cells = np.array(texts, dtype=object)
    male, female = np.isin(cells, codes.male), np.isin(cells, codes.female)
    # A value that is commoner than either sex is more likely a sex than an unknown one.
    others = [counts[x] for x in values if x not in (*codes.male, *codes.female)]
    outnumbered = not stated.has_codes and max(others, default=0) > min(male.sum(), female.sum())
    by_pattern = stated.column is None and not is_plain_heading(name)
    if not (codes.basis == GUESS or outnumbered or by_pattern):
        return Sexes(male, female, name)
    males, females = (" or ".join(own) or "nothing" for own in (codes.male, codes.female))
    return Sexes(
        male,
        female,
        name,
        f"on X, sex was taken from the column {name}, with {males} for males and {females} for "
        f"females. State it with {arg('sex')}, {arg('male')} and {arg('female')}",
    )


def _readings(tables: Sequence[Table], stated: StatedSex) -> Iterator[Sexes]:
    columns = [(table, name) for table in tables for name in table.names]
    if stated.column is None:
        columns = [(table, name) for table, name in columns if SEX.fullmatch(name)]
        columns.sort(key=lambda column: not is_plain_heading(column[1]))
    else:
        holder_of(stated.column, tables, "sex")
        columns = [(table, name) for table, name in columns if name == stated.column]
    return (sexes for table, name in columns if (sexes := _read(table, name, stated)))


def find_sexes(tables: Sequence[Table], stated: StatedSex) -> Sexes | None:
    """From the first column that says who is male. Among 0 and 1 alone, nothing does."""
    sexes = next(_readings(tables, stated), None)
    if sexes is None and stated.has_codes:
        raise ValueError(f"no column is headed like sex; name it with {arg('sex')}")
    if sexes is None and stated.column is not None:
        raise ValueError(
            f"the values of {stated.column} do not say who is male; say so with {arg('male')}"
        )
    return sexes
