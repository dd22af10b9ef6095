"""From a formula, its data and the genotypes to the subjects and design of a regression."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.checks import type_name
from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.core.arrays import Floats
from pyrassoc.snpassoc.haplotypes.geno import Geno, as_geno, make_geno
from pyrassoc.study import rows
from pyrassoc.study.inputs import from_terms
from pyrassoc.study.subjects import NO_CALL, Study
from pyrassoc.study.trait import Kind, Reading
from pyrassoc.variables.design import design_matrix
from pyrassoc.variables.formula import Formula, Term, evaluate_all, variables_of
from pyrassoc.variables.labels import is_default, positions_by_label
from pyrassoc.variables.snps import is_merged, is_snp

HAPLOTYPE = "\0"  # stands for the genotypes in terms and column names, as no variable can
KINDS: dict[str, Kind] = {
    "binomial": "binary",
    "gaussian": "quantitative",
    "poisson": "count",
    "ordinal": "ordinal",
}


def find_genotypes(formula: Formula, data: Any, geno: Any) -> tuple[str, Geno, pd.DataFrame]:
    """The name that the genotypes have in the formula, and they and the data row for row."""
    if not isinstance(data, pd.DataFrame | Mapping):
        raise TypeError(f"data must be a DataFrame or a dict of variables, not {type_name(data)}")
    offered = {}
    if isinstance(data, Mapping):
        offered = {name: value for name, value in data.items() if isinstance(value, Geno)}
    if geno is not None:
        by_name = (
            isinstance(data, pd.DataFrame) and not isinstance(geno, Geno) and np.ndim(geno) < 2
        )
        offered["geno"] = make_geno(data, geno) if by_name else as_geno(geno)  # type: ignore[arg-type]
    used = [name for name in formula.variables if name in offered]
    if len(used) != 1 or (geno is not None and used != ["geno"]):
        raise ValueError(
            "the formula needs one set of genotypes: write 'case ~ geno' and give geno=, or put "
            "the result of make_geno in a dict given as data"
        )
    genotypes = offered[used[0]]
    if isinstance(data, pd.DataFrame):
        return used[0], _in_order_of(genotypes, data), data
    text = " ".join([formula.response, *formula.variables])
    named = {
        name: value
        for name, value in data.items()
        if name not in offered and re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", text)
    }
    genotypes = genotypes.beside(named)
    return used[0], genotypes, rows.paired_table(named, genotypes.index, "data")


def _in_order_of(geno: Geno, data: pd.DataFrame) -> Geno:
    if not geno.labelled:
        return geno.beside({"data": data})
    # Repeated labels may come from resampling or from stacking; the data's own SNPs tell which.
    if is_default(geno.index) and data.index.has_duplicates and data.index.isin(geno.index).all():
        resample = geno[data.index.to_numpy()]
        if _disagreeing(resample, data) == 0:
            return resample
    paired = geno[positions_by_label(geno.index, data.index, "geno", "subject")]
    if count := _disagreeing(paired, data):
        warn(
            f"geno differs from the data's own {some_of(geno.snps)} for "
            f"{counted(count, 'subject')}, so its rows may be other people's. After sorting or "
            "renumbering the data, call make_geno again"
        )
    return replace(paired, index=data.index)


def _disagreeing(geno: Geno, data: pd.DataFrame) -> int | None:
    """For how many rows the data's own SNPs have other calls; None if it lacks those SNPs."""
    names = data.columns
    if not all(
        np.count_nonzero(names == name) == 1
        and is_snp(data[name])
        and not is_merged(data[name].cat.categories)
        for name in geno.snps
    ):
        return None
    own = make_geno(data, geno.snps)
    called = ((geno.calls > 0) & (own.calls > 0)).all(axis=2)
    ours, theirs = (
        np.stack([each.named(side) for side in np.sort(each.calls).transpose(2, 0, 1)])
        for each in (geno, own)
    )
    return int(np.count_nonzero(((ours != theirs) & called).any(axis=(0, 2))))


@dataclass(frozen=True)
class Sample:
    """The subjects used. `missing` says, for every row of the data, why one was not."""

    study: Study
    geno: Geno
    weights: Floats
    missing: pd.DataFrame

    @classmethod
    def of(
        cls,
        response: str,
        terms: Sequence[Term],
        data: pd.DataFrame,
        geno: Geno,
        reading: Reading,
        weights: Floats,
        *,
        complete_calls: bool = False,
    ) -> Sample:
        covariates = [(name,) for name in variables_of(terms) if name != HAPLOTYPE]
        no_calls = (np.any if complete_calls else np.all)(geno.calls == 0, axis=(1, 2))
        excluded = {NO_CALL: no_calls, "without a positive weight": ~(weights > 0)}
        study = from_terms(response, covariates, data, reading, None, excluded).varying()
        gaps = [values.isna() for values in evaluate_all(list(study.variables), data).values()]
        no_value = np.any([np.isnan(weights), np.isnan(study.response), *gaps], axis=0)  # type: ignore[arg-type]
        missing = pd.DataFrame({"yxmiss": no_value, "genomiss": no_calls}, data.index)
        return cls(study, geno[study.used], weights[study.used], missing)

    @property
    def y(self) -> Floats:
        return self.study.response[self.study.used]

    def columns(self, terms: Sequence[Term]) -> tuple[Floats, list[str]]:
        """The design, a row for each subject, as if the haplotypes were one variable equal to 1."""
        used = self.study.used
        for name, values in self.study.variables.items():
            if values.nunique() < 2:
                raise ValueError(f"{name} is constant among the subjects used")
        ones = {HAPLOTYPE: pd.Series(np.ones(len(used)))}
        design, names = design_matrix(terms, {**self.study.variables, **ones}, used)
        return design[used], names


def column_plan(names: list[str], terms: Sequence[Term], n_codes: int) -> list[tuple[int, int]]:
    """Each column of the full design: one of `names`, and the haplotype code it is multiplied by.

    The code is -1 for none. In a product, the first variable varies fastest, as in R.
    """
    patterns = [":".join(re.escape(v) + "[^:]*" for v in term) for term in terms]

    def term_of(j: int) -> str | None:
        return next((pattern for pattern in patterns if re.fullmatch(pattern, names[j])), None)

    plan = []
    for (_, coded), run in groupby(
        range(len(names)), lambda j: (term_of(j), HAPLOTYPE in names[j])
    ):
        columns, codes = list(run), range(n_codes) if coded else [-1]
        if names[columns[0]].startswith(HAPLOTYPE):
            plan += [(j, code) for j in columns for code in codes]
        else:
            plan += [(j, code) for code in codes for j in columns]
    return plan
