"""A study from what users give in Python: a formula with its data, or separate vectors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import some_of
from pyrassoc.core.arrays import Bools
from pyrassoc.study import matching, rows
from pyrassoc.study.subjects import OUTSIDE_SUBSET, Study, assemble
from pyrassoc.study.trait import Reading
from pyrassoc.variables.factors import as_factor
from pyrassoc.variables.formula import Term, evaluate_all, parse_formula, split_call, variables_of


def is_strata(term: Term) -> bool:
    return any(split_call(variable)[0] == "strata" for variable in term)


def _in_any_sets(study: Study, data: pd.DataFrame, matched: Any) -> Study:
    rows.warn_of_repeated_ids(data, study.used)
    if (sets := matching.set_codes(data, matched)) is not None:
        return matching.in_sets(study, sets)
    matching.warn_of_sets_as_covariates(study)
    return study


def from_terms(
    response: str,
    terms: Sequence[Term],
    data: pd.DataFrame,
    reading: Reading,
    subset: Any = None,
    excluded: Mapping[str, Bools] | None = None,
    matched: Any = None,
) -> Study:
    if isinstance(matched, str) and {matched, f"factor({matched})"} & {*variables_of(terms)}:
        raise ValueError(f"{matched} gives the matched sets, so leave it out of the formula")
    if response in variables_of(terms):
        raise ValueError(f"{response} is both the response and a covariate")
    values = evaluate_all([response, *variables_of(terms)], data)
    excluded = {OUTSIDE_SUBSET: ~rows.selected_rows(subset, data), **(excluded or {})}
    study = assemble(
        response, values.pop(response), reading, terms, values, excluded, in_formula=True
    )
    return _in_any_sets(study, data, matched)


def from_formula(
    formula: str, data: pd.DataFrame, reading: Reading, subset: Any = None, matched: Any = None
) -> Study:
    """For a formula that names no SNP to test: all its terms are covariates."""
    parsed = parse_formula(formula)
    if any(map(is_strata, parsed.terms)):
        raise ValueError(
            f"strata() works in association only; here, run each stratum with {arg('subset')}"
        )
    return from_terms(parsed.response, parsed.terms, data, reading, subset, matched=matched)


def named_columns(
    table: pd.DataFrame, categorical: str | Iterable[str] = ()
) -> dict[str, pd.Series]:
    """Covariates by name, with those in `categorical` as factors."""
    columns: dict[str, pd.Series] = {}
    for j, (name, column) in enumerate(table.items()):
        columns[name if isinstance(name, str) and name not in columns else f"covariate {j}"] = (
            column
        )
    for name in [categorical] if isinstance(categorical, str) else categorical:
        if name not in columns:
            known = some_of(columns, 10) or "none"
            raise ValueError(f"{arg('categorical', name)} is not a covariate; those are {known}")
        columns[name] = as_factor(columns[name])
    return columns


def from_vectors(
    y: Any,
    covariates: Any,
    subjects: pd.DataFrame,
    reading: Reading,
    categorical: str | Iterable[str] = (),
    excluded: Mapping[str, Bools] | None = None,
    matched: Any = None,
) -> Study:
    """`subjects` has the row labels; `covariates` is a vector, a matrix, a dict or None."""
    index = subjects.index
    trait = rows.paired_vector(y, index, "y")
    if isinstance(covariates, Mapping) and covariates:
        parts = list(covariates.values())
        if all(map(pd.api.types.is_scalar, parts)) or any(isinstance(x, str) for x in parts):
            raise ValueError("in a dict of covariates, each name needs a value for every subject")
    table = rows.paired_table({} if covariates is None else covariates, index, "covariates")
    values = named_columns(table, categorical)
    name = trait.name if isinstance(trait.name, str) else "y"
    study = assemble(name, trait, reading, [(key,) for key in values], values, excluded)
    return _in_any_sets(study, subjects, matched)
