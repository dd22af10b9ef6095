"""Sex as the covariate that X-linked SNPs need."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pyrassoc.base.warn import some_of, warn
from pyrassoc.core.arrays import Bools
from pyrassoc.study.description import Description
from pyrassoc.study.subjects import UNMIXED, Study

if TYPE_CHECKING:  # a scan of PLINK files does without pandas
    import pandas as pd

    from pyrassoc.variables.snps import SNPMatrix

SEX_KIND = "for the X chromosome"
UNKNOWN_SEX = "of unknown sex"


class Sexes(NamedTuple):
    """Who is of each sex, by which column. If that is a guess, `guessed` says so in words."""

    male: Bools
    female: Bools
    column: str
    guessed: str = ""


def adjusts_for(covariates: Iterable[str], name: str) -> bool:
    own = re.compile(rf"(?:(?:as\.)?factor\()?`?{re.escape(name)}`?\)?")
    return any(map(own.fullmatch, covariates))


def x_linked_names(data: pd.DataFrame) -> list[str]:
    from pyrassoc.variables.snps import mark_of

    return [
        name
        for name, dtype in zip(data.columns, data.dtypes, strict=True)
        if (mark := mark_of(dtype)) and mark.sex
    ]


def warn_of_x_linked(names: Sequence[str], analysis: str) -> None:
    """For an analysis that has no rule for the X chromosome."""
    if names:
        warn(
            f"{analysis} takes X-linked SNPs ({some_of(names)}) as autosomal, with males as "
            "homozygotes and no allowance for sex"
        )


def as_autosomal(data: pd.DataFrame, analysis: str) -> pd.DataFrame:
    from pyrassoc.variables.snps import remarked

    warn_of_x_linked(names := x_linked_names(data), analysis)
    return data.assign(**{x: remarked(data[x].array, sex=None) for x in names}) if names else data


def tested_on_x(study: Study, sexes: Sexes) -> Study:
    """Those of known sex, unless theirs has only cases or only controls."""
    study = study.without(~(sexes.male | sexes.female), UNKNOWN_SEX)
    for members in () if study.quantitative else (sexes.male, sexes.female):
        if len(np.unique(study.response[study.used & members])) == 1:
            study = study.without(members, UNMIXED)
    return study.varying()


def _with_males(study: Study, male: Bools, column: str) -> Study:
    return replace(
        study,
        design=np.column_stack([study.design, np.where(study.used, male, np.nan)]),
        design_names=[*study.design_names, f"{column} (male)"],
        terms=[*study.terms, (column,)],
        kinds={**study.kinds, column: SEX_KIND},
    )


def with_sex_covariate(study: Study, sexes: Sexes) -> Study:
    """As PLINK 2 models X. One sex alone needs no covariate."""
    both = sexes.male[study.used].any() and sexes.female[study.used].any()
    return _with_males(study, sexes.male, sexes.column) if both else study


def with_sex(study: Study, snps: SNPMatrix) -> Study:
    """The study for the X-linked SNPs of `snps`. It is `study` itself if there are none."""
    sex = snps.sex
    if sex is None or adjusts_for([study.name, *map(":".join, study.terms)], sex.name):
        return study
    if snps.males is None:
        raise ValueError(f"X-linked SNPs need the column {sex.name!r}, which the data lack")
    import pandas as pd

    # Subjects of unknown sex have no call, so their value is never used.
    study = _with_males(study, snps.males, sex.name)
    return replace(study, variables={**study.variables, sex.name: pd.Series(study.design[:, -1])})


def described(study: Study, snps: SNPMatrix | None) -> Description:
    """Naming the SNPs that have sex as a further covariate."""
    if snps is None or with_sex(study, snps) is study:
        return study.description
    return replace(study.description, x_linked=tuple(snps.x_linked_names))
