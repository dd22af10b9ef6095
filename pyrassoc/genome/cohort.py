"""A scan's arguments as a study: the trait and covariates of the genotyped samples."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.missing import MISSING_AMONG_NUMBERS, MISSING_IN_PLINK_TEXT, PLINK_CODE
from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.core.arrays import Bools
from pyrassoc.genome.blocks import Source
from pyrassoc.genome.sexes import Sexes, find_sexes
from pyrassoc.study import subjects
from pyrassoc.study.columns import PARENT, names_people, trait_candidates
from pyrassoc.study.subjects import Study
from pyrassoc.study.trait import Reading

if TYPE_CHECKING:
    import pandas as pd

    from pyrassoc.genome.matching import Matched
    from pyrassoc.study.trait import Column

NOT_KEPT, REMOVED, UNMATCHED = "not kept", "removed", "unmatched"
Names = str | Sequence[str] | None


def _listed(names: Names) -> list[str]:
    if isinstance(names, str):
        return re.split(r"\s*,\s*", names) if names else []
    return [] if names is None else list(names)


def _matched(source: Source, table: Any, argument: str, iid_only: bool) -> Matched:
    from pyrassoc.genome.matching import match

    return match(table, source, argument, iid_only)


def _chosen(available: Sequence[str], name: str, argument: str) -> str:
    if name not in available:
        raise ValueError(
            f"{arg(argument, name)}: there is no column {name!r}; there are "
            f"{some_of(available, 10)}"
        )
    return name


def _trait_name(columns: Sequence[str], covariates: Sequence[str], pedigree: Sequence[str]) -> str:
    candidates = [name for name in trait_candidates(columns) if name not in pedigree]
    candidates = [name for name in candidates if name not in covariates] or candidates
    if not candidates:
        among = f" among the columns {some_of(columns, 10)}" if columns else ""
        raise ValueError(
            f"there is no phenotype{among}; give a table with {arg('pheno')}, or a column with "
            f"{arg('pheno_name')}"
        )
    if len(candidates) > 1:
        warn(
            f"the trait is {candidates[0]}, the first of {some_of(candidates)}; choose with "
            f"{arg('pheno_name')}"
        )
    return candidates[0]


def _own_trait(texts: list[str], name: str) -> Column:
    """A column of the .fam or .psam file."""
    try:
        y = np.array([np.nan if text in MISSING_AMONG_NUMBERS else text for text in texts], float)
    except ValueError:
        import pandas as pd

        return pd.Series([None if text in MISSING_IN_PLINK_TEXT else text for text in texts])
    if np.isinf(y).any():
        raise ValueError(f"{name} has an infinite value")
    return np.where(y == PLINK_CODE, np.nan, y)


def _covariates(
    source: Source, covar: Any, names: list[str], categorical: list[str], iid_only: bool
) -> tuple[dict[str, pd.Series], list[pd.DataFrame]]:
    """Those chosen, and the whole tables."""
    import pandas as pd

    from pyrassoc.study.inputs import named_columns

    several = isinstance(covar, list | tuple) and all(
        isinstance(item, str | os.PathLike) for item in covar
    )
    tables = [_matched(source, item, "covar", iid_only) for item in (covar if several else [covar])]
    table = pd.concat([matched.values for matched in tables], axis=1)
    pedigree = [name for matched in tables for name in matched.pedigree]
    chosen = [_chosen(list(table.columns), name, "covar_name") for name in names]
    parents = list(filter(PARENT.fullmatch, pedigree))
    doubtful = [x for x in pedigree if names_people(x) and not (x in parents and parents[1:])]
    if doubtful and not chosen:
        warn(
            f"not among the covariates, being named like ids: {some_of(doubtful)}. Choose the "
            f"covariates with {arg('covar_name')}"
        )
    table = table[
        list(dict.fromkeys(chosen or [name for name in table.columns if name not in pedigree]))
    ]
    if table.columns.has_duplicates:
        repeated = some_of(table.columns[table.columns.duplicated()].unique())
        raise ValueError(f"several covariate tables have a column {repeated}; rename it in one")
    if table.columns.empty:
        raise ValueError(f"{arg('covar')} has no columns besides the sample ids")
    return named_columns(table, categorical), [matched.values for matched in tables]


def _named(source: Source, given: Any, argument: str, iid_only: bool) -> Bools:
    """The samples of a file, a table, a mask or a list."""
    from pyrassoc.genome.matching import NoMatchError

    if isinstance(given, str | os.PathLike) or hasattr(given, "columns"):
        return _matched(source, given, argument, iid_only).found
    if np.ndim(given) == 1 and np.asarray(given).dtype.kind in "bO" and _are_flags(given):
        flags = _matched(source, given, f"{argument}, being a mask,", iid_only).values.iloc[:, 0]
        return flags.eq(True).fillna(False).to_numpy(dtype=bool)
    wanted = {tuple(map(str, item)) if isinstance(item, tuple) else str(item) for item in given}
    keys = zip(source.samples.subjects, source.samples.ids, strict=True)
    named = np.array([key in wanted or name in wanted for key, name in keys])
    if not named.any():
        raise NoMatchError(f"{arg(argument)} names none of the samples")
    if unknown := sorted(map(str, wanted - {*source.samples.subjects, *source.samples.ids})):
        warn(f"{arg(argument)} names {counted(len(unknown), 'unknown sample')}: {some_of(unknown)}")
    return named


def _left_out(source: Source, keep: Any, remove: Any, iid_only: bool) -> dict[str, Bools]:
    nobody = np.zeros(len(source.samples.ids), dtype=bool)
    left_out = {NOT_KEPT: nobody if keep is None else ~_named(source, keep, "keep", iid_only)}
    if remove is not None:
        from pyrassoc.genome.matching import NoMatchError

        try:
            left_out[REMOVED] = _named(source, remove, "remove", iid_only)
        except NoMatchError as error:  # a biobank's list of withdrawals may well miss a study
            warn(f"nobody was removed: {error}")
    return left_out


def _are_flags(values: Any) -> bool:
    import pandas as pd

    return bool(pd.api.types.infer_dtype(np.asarray(values)) == "boolean")


def assemble(
    source: Source,
    pheno: Any,
    pheno_name: str | None,
    covar: Any,
    covar_name: Names,
    categorical: Names,
    keep: Any,
    remove: Any,
    reading: Reading,
    iid_only: bool,
) -> tuple[Study, Sexes | None, dict[str, int]]:
    """The study, the sexes if a column gives them, and the counts of samples for the summary."""
    n = len(source.samples.ids)
    covariates: dict[str, pd.Series] = {}
    tables: list[Any] = []
    if covar is not None:
        covariates, tables = _covariates(
            source, covar, _listed(covar_name), _listed(categorical), iid_only
        )
    elif covar_name or categorical:
        raise ValueError(f"{'covar_name' if covar_name else 'categorical'}= needs {arg('covar')}")

    if pheno is None and source.frame is not None:
        pheno = pheno_name
    matched = None if pheno is None else _matched(source, pheno, "pheno", iid_only)
    table: Any = matched.values if matched else source.samples.columns
    if pheno_name:
        name = _chosen(list(table), pheno_name, "pheno_name")
    elif matched and matched.is_one_column:
        name = next(iter(table))
    else:
        name = _trait_name(list(table), list(covariates), matched.not_traits if matched else ())
    column = table[name] if matched else _own_trait(table[name], name)
    if name in covariates and not name.startswith("column ") and not name.isdigit():
        raise ValueError(f"{name} is also a covariate; choose covariates with {arg('covar_name')}")
    if np.isnan(column).all() if isinstance(column, np.ndarray) else column.isna().all():
        raise ValueError(f"no sample has a value of {name}; give a phenotype with {arg('pheno')}")

    excluded = _left_out(source, keep, remove, iid_only)
    excluded[UNMATCHED] = ~matched.found if matched else np.zeros(n, dtype=bool)
    terms = [(key,) for key in covariates]
    study = subjects.assemble(name, column, reading, terms, covariates, excluded)
    as_plink = not (matched or source.samples.zero_is_control)
    if as_plink and study.trait.labels == ("0", "1") and reading.case is None:
        warn(
            f"{name} has only 0 and 1, read as controls and cases; PLINK would read 0 as missing "
            f"and 1 as a control. Confirm with {arg('case', 1)}"
        )
    study = study.varying().without_unmixed_groups()
    source.warn_of_repeated_subjects(study.used)
    if study.count(UNMATCHED) or study.count(subjects.NO_COVARIATES):
        warn(
            f"left out: {counted(study.count(UNMATCHED), 'genotyped sample')} not in the phenotype "
            f"table, and {study.count(subjects.NO_COVARIATES):,} without all covariates"
        )
    tables += [] if source.frame is None else [source.frame]
    sexes = find_sexes([source.samples.columns, table, *tables])
    study = replace(study, variables={})  # the design has them, and a biobank's are large
    return study, sexes, _counts(study, matched.extra if matched else 0)


def _counts(study: Study, not_genotyped: int) -> dict[str, int]:
    sizes = study.description.sizes
    groups = (
        {"analysed": sizes[0]} if study.quantitative else {"cases": sizes[1], "controls": sizes[0]}
    )
    return {
        "genotyped": len(study.used),
        **groups,
        NOT_KEPT: study.count(NOT_KEPT),
        UNMATCHED: study.count(UNMATCHED),
        subjects.NO_TRAIT: study.count(subjects.NO_TRAIT),
        subjects.NO_COVARIATES: study.count(subjects.NO_COVARIATES),
        "not genotyped": not_genotyped,
        **{
            why: n
            for why in (REMOVED, subjects.OTHER_GROUP, subjects.UNMIXED)
            if (n := study.count(why))
        },
    }
