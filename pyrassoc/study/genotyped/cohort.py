"""A scan's arguments as studies: the traits and covariates of the genotyped samples."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pyrassoc.base.arguments import arg
from pyrassoc.base.warn import counted, guess, some_of, warn
from pyrassoc.core.arrays import Bools, Floats
from pyrassoc.study import dependence, subjects
from pyrassoc.study.columns import PARENT, names_people, trait_candidates
from pyrassoc.study.genotyped.samples import PARENTS, Samples
from pyrassoc.study.genotyped.tables import Table, holder_of
from pyrassoc.study.subjects import Study
from pyrassoc.study.trait import Reading

if TYPE_CHECKING:
    import pandas as pd

    from pyrassoc.study.relatives.pairs import Kinship

NOT_KEPT, REMOVED, UNMATCHED = "not kept", "removed", "unmatched"
Names = str | Sequence[str] | None


def listed(names: Names) -> list[str]:
    if isinstance(names, str):
        return re.split(r"\s*,\s*", names) if names else []
    return [] if names is None else list(names)


def _matched(given: Any, samples: Samples, argument: str, iid_only: bool) -> Table:
    from pyrassoc.study.genotyped.matching import match  # a plain .bed scan does without pandas

    return match(given, samples, argument, iid_only)


def _covariate_tables(covar: Any, samples: Samples, iid_only: bool) -> list[Table]:
    if covar is None:
        return []
    several = isinstance(covar, list | tuple) and all(
        isinstance(item, str | os.PathLike) for item in covar
    )
    return [_matched(item, samples, "covar", iid_only) for item in (covar if several else [covar])]


def _default_covariates(tables: Sequence[Table]) -> list[str]:
    pedigree = [name for table in tables for name in table.pedigree]
    parents = list(filter(PARENT.fullmatch, pedigree))
    if doubtful := [x for x in pedigree if names_people(x) and not (x in parents and parents[1:])]:
        guess(
            f"not among the covariates, being named like ids: {some_of(doubtful)}. Choose the "
            f"covariates with {arg('covar_name')}"
        )
    return [name for table in tables for name in table.names if name not in pedigree]


def _covariates(
    tables: Sequence[Table], names: list[str], categorical: list[str]
) -> dict[str, pd.Series]:
    if not tables:
        if names or categorical:
            given = "covar_name" if names else "categorical"
            raise ValueError(f"{arg(given)} needs {arg('covar')}")
        return {}
    import pandas as pd

    from pyrassoc.study.inputs import named_columns

    holders = {x: holder_of(x, tables, "covar_name") for x in names or _default_covariates(tables)}
    if repeated := [x for x in holders if sum(x in table.names for table in tables) > 1]:
        raise ValueError(
            f"several covariate tables have a column {some_of(repeated)}; rename it in one"
        )
    if not holders:
        raise ValueError(f"{arg('covar')} has no columns besides the sample ids")
    columns = {name: table.column(name) for name, table in holders.items()}
    return named_columns(pd.DataFrame(columns, copy=False), categorical)


def _left_out(samples: Samples, keep: Any, remove: Any, iid_only: bool) -> dict[str, Bools]:
    left_out = {NOT_KEPT: np.zeros(len(samples.ids), dtype=bool)}
    if keep is None and remove is None:
        return left_out
    from pyrassoc.study.genotyped.matching import NoMatchError, members

    if keep is not None:
        left_out[NOT_KEPT] = ~members(keep, samples, "keep", iid_only)
    if remove is not None:
        try:
            left_out[REMOVED] = members(remove, samples, "remove", iid_only)
        except NoMatchError as error:  # a biobank's list of withdrawals may well miss a study
            warn(f"nobody was removed: {error}")
    return left_out


@dataclass(frozen=True)
class Cohort:
    """What the studies of all traits share. `pheno` is None unless it was given apart."""

    samples: Samples
    pheno: Table | None
    covariate_tables: Sequence[Table]
    covariates: dict[str, pd.Series]
    excluded: dict[str, Bools]
    kinship: Kinship | None = None

    @classmethod
    def of(
        cls,
        samples: Samples,
        pheno: Any,
        covar: Any,
        covar_name: Names,
        categorical: Names,
        keep: Any,
        remove: Any,
        iid_only: bool,
    ) -> Cohort:
        tables = _covariate_tables(covar, samples, iid_only)
        covariates = _covariates(tables, listed(covar_name), listed(categorical))
        traits = None if pheno is None else _matched(pheno, samples, "pheno", iid_only)
        return cls(samples, traits, tables, covariates, _left_out(samples, keep, remove, iid_only))

    @cached_property
    def tables(self) -> list[Table]:
        """All that say anything of the samples, starting with the genotypes' own."""
        own, frame = Table.of(self.samples), self.samples.frame
        given = [*([self.pheno] if self.pheno else []), *self.covariate_tables]
        if frame is None:
            return [own, *given]
        return [own, *given, Table({str(name): x for name, x in frame.items()}, own.found)]

    def conditioned_on(self, genotypes: Mapping[str, Floats]) -> Cohort:
        if not genotypes:
            return self
        import pandas as pd

        if both := genotypes.keys() & self.covariates.keys():
            raise ValueError(f"{arg('condition')}: {some_of(sorted(both))} is a covariate already")
        added = {name: pd.Series(copies) for name, copies in genotypes.items()}
        return replace(self, covariates=self.covariates | added)

    def related_by(self, kinship: Any, male: Bools, iid_only: bool) -> Cohort:
        if kinship is None:
            return self
        from pyrassoc.study.relatives.read import read_kinship

        return replace(self, kinship=read_kinship(kinship, self.samples, male, iid_only))

    def default_trait(self) -> str:
        table = self.pheno or Table.of(self.samples)
        if table.is_one_column:
            return table.names[0]
        candidates = [x for x in trait_candidates(table.names) if x not in table.not_traits]
        candidates = [name for name in candidates if name not in self.covariates] or candidates
        if not candidates:
            shown = [name for name in table.names if name not in table.pedigree]
            among = f" among the columns {some_of(shown, 10)}" if shown else ""
            raise ValueError(
                f"there is no phenotype{among}; give a table with {arg('pheno')}, or a column "
                f"with {arg('pheno_name')}"
            )
        if len(candidates) > 1:
            guess(
                f"the trait is {candidates[0]}, the first of {some_of(candidates)}; choose with "
                f"{arg('pheno_name')}"
            )
        return candidates[0]

    def _table_of(self, trait: str) -> Table:
        if self.pheno is None and self.samples.frame is not None:
            return holder_of(trait, self.tables[::-1], "pheno_name")
        table, parts = self.pheno or Table.of(self.samples), listed(str(trait))
        if trait not in table.names and parts[1:] and set(parts) <= set(table.names):
            raise ValueError(
                f"for several traits, give {arg('pheno_name', parts)}, and put {{trait}} in "
                f"{arg('out')}"
            )
        return holder_of(trait, [table], "pheno_name")

    def study(self, trait: str, reading: Reading) -> Study:
        table = self._table_of(trait)
        column = table.column(trait)
        if trait in self.covariates and not trait.startswith("column ") and not trait.isdigit():
            raise ValueError(
                f"{trait} is also a covariate; choose covariates with {arg('covar_name')}"
            )
        if np.isnan(column).all() if isinstance(column, np.ndarray) else column.isna().all():
            raise ValueError(
                f"no sample has a value of {trait}; give a phenotype with {arg('pheno')}"
            )
        excluded = self.excluded | {UNMATCHED: ~table.found}
        terms = [(key,) for key in self.covariates]
        study = subjects.assemble(trait, column, reading, terms, self.covariates, excluded)
        in_fam = table.values is self.samples.columns and not self.samples.zero_is_control
        is_stated = reading.case is not None or reading.control is not None
        if in_fam and study.trait.labels == ("0", "1") and not is_stated:
            guess(
                f"{trait} has only 0 and 1, read as controls and cases; PLINK would read 0 as "
                f"missing and 1 as a control. Confirm with {arg('case', 1)}"
            )
        study = study.varying().without_unmixed_groups()
        self._warn_of_subjects(study)
        return replace(study, variables={})  # the design has them, and a biobank's are large

    def _count_relatives(self, used: Bools) -> int:
        """By the first table that names parents."""
        for table in self.tables:
            if set(PARENTS) <= set(table.names):
                ids, families = self.samples.ids, self.samples.family
                if {"FID", "IID"} <= set(table.names):  # a data set's ids are columns
                    ids, families = table.texts("IID"), table.texts("FID")
                parents = list(map(table.texts, PARENTS))
                if count := dependence.count_relatives(families, ids, parents, used):
                    return count
        return 0

    def _warn_of_subjects(self, study: Study) -> None:
        self.samples.warn_of_repeated_subjects(study.used)
        if self.kinship is None:
            dependence.warn_of_relatives(self._count_relatives(study.used))
        else:
            self.kinship.warn_of_pairs(
                self.samples.ids, study.used, self._count_relatives(study.used)
            )
        dependence.warn_of_small_categories(
            study, "merge them, or for matched sets adjust for what they were matched on"
        )
        if study.count(UNMATCHED) or study.count(subjects.NO_COVARIATES):
            warn(
                f"left out: {counted(study.count(UNMATCHED), 'genotyped sample')} not in the "
                f"phenotype table, and {study.count(subjects.NO_COVARIATES):,} without all "
                "covariates"
            )

    def counts(self, study: Study) -> dict[str, int]:
        """Of samples, by what became of them."""
        sizes = study.description.sizes
        groups = {"cases": sizes[-1], "controls": sizes[0]}
        always = NOT_KEPT, UNMATCHED, subjects.NO_TRAIT, subjects.NO_COVARIATES
        seldom = REMOVED, subjects.OTHER_GROUP, subjects.UNMIXED
        return {
            "genotyped": len(study.used),
            **({"analysed": sizes[0]} if study.quantitative else groups),
            **{why: study.count(why) for why in always},
            "not genotyped": self.pheno.extra if self.pheno else 0,
            **{why: n for why in seldom if (n := study.count(why))},
        }
