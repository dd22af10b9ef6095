"""A study: the subjects who are analysed, with their trait and the design of their covariates."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, some_of, warn
from pyrassoc.core.arrays import Bools, Floats, Ints, Numeric
from pyrassoc.core.cell_regression import CellRegression
from pyrassoc.core.conditional_logistic import MatchedRegression
from pyrassoc.study.description import Description
from pyrassoc.study.trait import Reading, Trait, read_trait

if TYPE_CHECKING:
    import pandas as pd

    from pyrassoc.study.trait import Column
    from pyrassoc.variables.formula import Term

NO_TRAIT, OTHER_GROUP = "without phenotype", "neither case nor control"
NO_CALL, OUTSIDE_SUBSET = "without a genotype", "outside the subset"
NO_COVARIATES, UNMIXED = "without covariates", "in groups of only cases or only controls"
NO_SET, UNMIXED_SET = "without a set", "in sets of only cases or only controls"


class MatchedSets(NamedTuple):
    """Each subject's set, from 0, or -1 for none; and the name of their column."""

    name: str
    codes: Ints


@dataclass(frozen=True)
class Study:
    """Arrays have a row for every subject. `left_out` has each unused one under one reason.

    `variables` are the covariates as floats or factors, and `details` add to the reasons.
    """

    name: str
    trait: Trait
    used: Bools
    design: Floats
    design_names: Sequence[str] = ("(Intercept)",)
    terms: Sequence[Term] = ()
    variables: Mapping[str, pd.Series] = field(default_factory=dict)
    kinds: Mapping[str, str] = field(default_factory=dict)
    left_out: Mapping[str, Bools] = field(default_factory=dict)
    details: Mapping[str, str] = field(default_factory=dict)
    sets: MatchedSets | None = None

    @property
    def response(self) -> Floats:
        return self.trait.values

    @property
    def quantitative(self) -> bool:
        return self.trait.kind != "binary"

    @property
    def adjusted(self) -> bool:
        return len(self.design_names) > 1

    @property
    def family(self) -> str:
        return {"binary": "binomial", "count": "poisson"}.get(self.trait.kind, "gaussian")

    @property
    def not_compared(self) -> Bools:
        """Those in the subset who are neither cases nor controls, or are in no usable set."""
        unknown, unmatched = (
            np.any([self.left_out[why] for why in reasons if why in self.left_out], axis=0)
            for reasons in ((OUTSIDE_SUBSET, NO_TRAIT), (NO_SET, UNMIXED_SET))
        )
        return (np.isnan(self.response) & ~unknown) | unmatched

    def regression(self) -> CellRegression | MatchedRegression:
        y, design = self.response[self.used], self.design[self.used]
        if self.sets is None:
            return CellRegression(y, design, self.quantitative)
        return MatchedRegression(y, design, self.sets.codes[self.used])

    @cached_property
    def _set_of(self) -> tuple[Ints, Ints]:
        """Among the subjects used: the first of each set, and each one's set from 0."""
        assert self.sets is not None
        return np.unique(self.sets.codes[self.used], return_index=True, return_inverse=True)[1:]

    @property
    def varies_within_sets(self) -> bool:
        """Whether any covariate does. One that was matched on drops out."""
        (firsts, sets), design = self._set_of, self.design[self.used]
        return bool((design != design[firsts[sets]]).any())

    def tables_by_set(self, copies: Numeric) -> Floats:
        """(SNPs, sets, cases and controls, 0 to 2 copies), from (SNPs, all subjects)."""
        (firsts, sets), calls = self._set_of, copies[:, self.used]
        groups = (np.arange(len(calls))[:, None] * len(firsts) + sets) * 2
        cells = (groups + (self.response[self.used] == 0)) * 3 + calls
        counts = np.bincount(cells[calls >= 0], minlength=len(calls) * len(firsts) * 6)
        return counts.reshape(len(calls), len(firsts), 2, 3).astype(float)

    def informative_sets(self, copies: Numeric) -> Ints:
        """For each SNP, the sets with a case, a control and two genotypes among their calls."""
        from pyrassoc.core.strata import is_informative

        blocks = np.array_split(copies, copies.size // 2**22 + 1)
        return np.concatenate([is_informative(self.tables_by_set(x)).sum(axis=1) for x in blocks])

    def count(self, reason: str) -> int:
        return int(np.count_nonzero(self.left_out.get(reason, ())))

    @property
    def description(self) -> Description:
        y = self.response[self.used]
        sizes = [len(y)] if self.quantitative else [np.count_nonzero(y == k) for k in (0, 1)]
        reasons = (
            (f"{reason} ({self.details[reason]})" if self.details.get(reason) else reason, count)
            for reason in self.left_out
            if (count := self.count(reason))
        )
        return Description(
            self.name,
            self.quantitative,
            self.trait.labels,
            tuple(":".join(term) for term in self.terms),
            self.trait.kind,
            tuple(self.kinds.items()),
            tuple(map(int, sizes)),
            tuple(reasons),
            matched=self.sets and self.sets.name,
            n_sets=len(self._set_of[0]) if self.sets else 0,
        )

    def without(self, rows: Bools, reason: str, detail: str = "") -> Study:
        return replace(
            self,
            used=self.used & ~rows,
            left_out={**self.left_out, reason: self.left_out.get(reason, False) | self.used & rows},
            details={**self.details, reason: detail},
        )

    def varying(self) -> Study:
        """This study, if there is anything to test in it."""
        y = self.response[self.used]
        if not len(y):
            raise ValueError(f"no subject has complete data. {self.description.lines()[-1]}")
        if np.ptp(y) == 0:
            lacking = (
                "" if self.quantitative else f": there are no {'controls' if y[0] else 'cases'}"
            )
            raise ValueError(f"{self.name} is constant among the subjects used{lacking}")
        return self

    def without_unmixed_groups(self, *, quiet: bool = False) -> Study:
        """Leave out the categories that have only cases or only controls.

        Their fitted risk is 0 or 1, so they add nothing to a score, and the null model has no
        finite fit with them. A covariate that repeats the status is left to that fit's error.
        """
        if self.quantitative or self.sets is not None:
            return self
        own = re.compile(rf"(?<![\w.]){re.escape(self.name)}(?![\w.])")
        groupings = {
            name: column.factorize()
            for name, column in self.variables.items()
            if (name,) in self.terms
            and not own.search(name)
            and (column.dtype == "category" or column.nunique() == 2)
        }
        names: list[str] = []
        kept, before = self.used.copy(), -1
        while len(names) > before:  # leaving out one group can leave another unmixed
            before = len(names)
            for name, (codes, levels) in groupings.items():
                sizes = np.bincount(codes[kept], minlength=len(levels))
                cases = np.bincount(codes[kept], self.response[kept], len(levels))
                unmixed = np.flatnonzero((sizes > 0) & ((cases == 0) | (cases == sizes)))
                kept &= ~np.isin(codes, unmixed)
                names += [f"{name} = {levels[k]}".removesuffix(".0") for k in map(int, unmixed)]
        if not names or not kept.any():
            return self
        from pyrassoc.variables.design import design_matrix

        study = self.without(~kept, UNMIXED, some_of(names))
        if not quiet:
            warn(
                f"left out {counted(study.count(UNMIXED), 'subject')} {UNMIXED} "
                f"({some_of(names)}): after adjustment they say nothing about a SNP"
            )
        design, design_names = design_matrix(self.terms, self.variables, kept)
        return replace(study, design=design, design_names=design_names)


def assemble(
    name: str,
    column: Column,
    reading: Reading,
    terms: Sequence[Term] = (),
    covariates: Mapping[str, pd.Series] | None = None,
    excluded: Mapping[str, Bools] | None = None,
    *,
    in_formula: bool = False,
) -> Study:
    """From columns that are already paired. `excluded` gives reasons to leave subjects out."""
    unknown = np.isnan(column) if isinstance(column, np.ndarray) else column.isna().to_numpy()
    if unknown.all():
        raise ValueError(f"{name} has no values")
    everybody = np.ones(len(column), dtype=bool)
    study = Study(name, Trait("binary", np.zeros(0)), everybody, np.ones((len(column), 1)))
    for reason, rows in {**(excluded or {}), NO_TRAIT: unknown}.items():
        study = study.without(rows, reason)
    if covariates:
        from pyrassoc.study.covariates import with_times

        covariates = {
            key: with_times(values, key, _as_categories(key, in_formula))
            for key, values in covariates.items()
        }
        gaps = {key: values.isna().to_numpy() & study.used for key, values in covariates.items()}
        if study.used.any() and np.array_equal(np.any([*gaps.values()], axis=0), study.used):
            empty = some_of(key for key, rows in gaps.items() if rows[study.used].all())
            raise ValueError(f"no subject has all the covariates{empty and f': none has {empty}'}")
        with_gaps = some_of(key for key, rows in gaps.items() if rows.any())
        study = study.without(np.any([*gaps.values()], axis=0), NO_COVARIATES, with_gaps)
    trait = read_trait(column, name, reading, study.used)
    study = replace(study, trait=trait).without(
        np.isnan(trait.values), OTHER_GROUP, some_of(trait.other_groups)
    )
    return (
        _with_design(study, terms, covariates, in_formula)
        if covariates and study.used.any()
        else study
    )


def _as_categories(name: str, in_formula: bool) -> str:
    return f"factor({name}) in the formula" if in_formula else arg("categorical", name)


def _with_design(
    study: Study, terms: Sequence[Term], covariates: Mapping[str, pd.Series], in_formula: bool
) -> Study:
    from pyrassoc.study.covariates import read_covariate
    from pyrassoc.variables.design import design_matrix

    variables, kinds = {}, {}
    for name, values in covariates.items():
        variables[name], kinds[name] = read_covariate(
            values, name, study.used, _as_categories(name, in_formula)
        )
    design, names = design_matrix(terms, variables, study.used)
    return replace(
        study, design=design, design_names=names, terms=terms, variables=variables, kinds=kinds
    )
