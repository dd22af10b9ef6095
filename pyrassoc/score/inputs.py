"""The SNPs of an adjusted analysis, beside the study that they are tested in."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyrassoc.base.warn import guess, warn
from pyrassoc.core.arrays import Floats
from pyrassoc.study import inputs, rows
from pyrassoc.study.sex import warn_of_x_linked, x_linked_names
from pyrassoc.study.subjects import NO_CALL, Study
from pyrassoc.study.trait import Kind, Reading
from pyrassoc.variables.factors import as_floats, is_number
from pyrassoc.variables.formula import evaluate_all, parse_formula
from pyrassoc.variables.snps import Codes, SNPMatrix, alleles_of, copies_of, is_snp, snp_positions

_KINDS: dict[str | None, Kind | None] = {
    None: None,
    "binomial": "binary",
    "logistic": "binary",
    "gaussian": "quantitative",
    "linear": "quantitative",
}


@dataclass(frozen=True)
class Genotypes:
    """`copies` has a row for each SNP; `single` says that the user gave just a vector.

    `alleles` are each SNP's reference allele and the counted one, where known. If any SNP is
    X-linked, `marked` says which, and who is male.
    """

    copies: Codes
    alleles: list[tuple[str | None, str | None]]
    names: list[str] | None = None
    single: bool = False
    marked: SNPMatrix | None = None

    @classmethod
    def of_data_set(cls, snps: SNPMatrix) -> Genotypes:
        return cls(snps.copies, snps.alleles(), snps.names, marked=snps if snps.sex else None)

    @classmethod
    def of_column(cls, column: pd.Series, name: str, data: pd.DataFrame | None = None) -> Genotypes:
        marked = None
        if data is not None and x_linked_names(column.to_frame()):
            marked = SNPMatrix.of(column.to_frame()).with_males(data)
        return cls(_column_copies(column, name)[None], [alleles_of(column)], None, True, marked)

    @property
    def gaps(self) -> dict[str, Any]:
        """The subjects that no test can use."""
        return {NO_CALL: self.copies[0] < 0} if self.single else {}


def kind_of(family: str | None) -> Kind | None:
    if not isinstance(family, str | None) or family not in _KINDS:
        raise ValueError(f"family must be 'binomial', 'gaussian' or None, not {family!r}")
    return _KINDS[family]


def _checked_copies(values: Floats, name: str) -> Codes:
    bad = ~(np.isnan(values) | (values == 0) | (values == 1) | (values == 2))
    if bad.any():
        raise ValueError(f"{name} must be coded 0, 1, 2 or NaN, but holds {values[bad][0]:g}")
    return np.nan_to_num(values, nan=-1).astype(np.int8)


def _column_copies(column: pd.Series, name: str) -> Codes:
    if is_snp(column):
        return copies_of(column)
    if not is_number(column.infer_objects()) and column.map(lambda v: isinstance(v, str)).any():
        raise ValueError(f"{name} holds text; code it 0, 1, 2, or prepare it with snp or setupSNP")
    return _checked_copies(as_floats(column, name), name)


def from_arrays(
    y: Any,
    genotypes: Any,
    covariates: Any,
    reading: Reading,
    categorical: str | Iterable[str],
    matched: Any = None,
) -> tuple[Study, Genotypes]:
    index = rows.common_index(
        {"y": y, "genotypes": genotypes, "covariates": covariates, "matched": matched}
    )
    calls = rows.paired(genotypes, index, "genotypes")
    warn_of_x_linked(x_linked_names(pd.DataFrame(calls)), "without a formula, score_test")
    if calls.ndim == 1:
        snps = Genotypes.of_column(calls, "genotypes")
    elif isinstance(genotypes, pd.DataFrame):
        columns = [column for _, column in calls.items()]
        copies = np.array([_column_copies(column, str(column.name)) for column in columns])
        snps = Genotypes(copies, list(map(alleles_of, columns)), list(map(str, calls.columns)))
    else:
        copies = _checked_copies(calls.to_numpy(dtype=float, na_value=np.nan).T, "genotypes")
        snps = Genotypes(copies, [(None, None)] * len(copies))
    subjects = pd.DataFrame(index=index)
    return inputs.from_vectors(
        y, covariates, subjects, reading, categorical, snps.gaps, matched
    ), snps


def from_formula(
    text: str, data: pd.DataFrame, reading: Reading, matched: Any = None
) -> tuple[Study, Genotypes]:
    formula = parse_formula(text)
    values = evaluate_all(formula.variables, data)
    tested = next((name for name in formula.variables if is_snp(values[name])), None)
    terms = list(formula.terms)
    if strata := [":".join(term) for term in terms if inputs.is_strata(term)]:
        warn(
            f"score_test adjusts for {strata[0]} as for any categories, and gives one test; "
            "association fits each stratum apart. Write factor() to say so"
        )
    if tested is None and snp_positions(data):
        snps = Genotypes.of_data_set(SNPMatrix.of(data))
    else:
        tested = tested or _first_variable(formula.variables, values)
        if [term for term in terms if tested in term] != [(tested,)]:
            raise ValueError(f"the SNP, {tested}, must be a term of its own and in no interaction")
        terms.remove((tested,))
        snps = Genotypes.of_column(values[tested], f"{tested}, the SNP,", data)
    return inputs.from_terms(formula.response, terms, data, reading, None, snps.gaps, matched), snps


def _first_variable(variables: list[str], values: dict[str, pd.Series]) -> str:
    """Without SNP columns the first term is the SNP; say so if a later one looks more like it."""
    if not variables:
        raise ValueError("the formula names no SNP, and the data have no SNP columns")
    first, *rest = variables
    likelier = [name for name in rest if set(values[name].dropna().unique()) == {0, 1, 2}]
    if values[first].nunique() < 3 and likelier:
        guess(f"the first term, {first}, is tested as the SNP; to test {likelier[0]}, put it first")
    return first
