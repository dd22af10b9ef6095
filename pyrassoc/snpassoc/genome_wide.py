"""`WGassociation`: every SNP of a data set under the genetic models."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np
import pandas as pd

from pyrassoc.base.checks import checked_between
from pyrassoc.base.docstrings import documented
from pyrassoc.base.printable import Printable
from pyrassoc.base.rformat import r_round
from pyrassoc.base.table import Table
from pyrassoc.base.types import ModelName, ModelNames, Selection, Subset, Values
from pyrassoc.core.arrays import Floats, Ints
from pyrassoc.snpassoc.display import ROWS_SHOWN, RFrame, character_text, numeric_text
from pyrassoc.snpassoc.fits import SNPFits, fit_snps
from pyrassoc.snpassoc.model_tables import long_form
from pyrassoc.snpassoc.paper import Findings
from pyrassoc.snpassoc.paper_layout import paper_layout
from pyrassoc.snpassoc.single import Association, warn_of_surprises, with_table_models
from pyrassoc.study.description import Description
from pyrassoc.study.inputs import from_formula
from pyrassoc.study.subjects import OUTSIDE_SUBSET, Study
from pyrassoc.study.trait import Labels, Reading
from pyrassoc.variables.codings import model_names, one_model
from pyrassoc.variables.snps import SNPMatrix, positions_in, snp_positions

_SNPS_IN_VIEW = 5


@documented
@dataclass(frozen=True, repr=False, eq=False)
class WGResult(Printable):
    """The result of `WGassociation`: the p-values of many SNPs, with their full tables attached.

    ``wg["dominant"]`` is a column of p-values. A list of names, a mask, positions or a slice
    selects SNPs, and ``a + b`` joins two results. See `pvalues`, `odds`, `WGstats` and
    `paper_table` for tables.

    Attributes
    ----------
    index
        The SNPs' names.
    models
        The genetic models that were fitted.
    positions
        Each SNP's chromosome and position, or None if the data set has none.
    snp_columns
        Each SNP's column in the data set, counted from 0.
    $study
    permuted_p
        From `scanWGassociation`, the p-values with a row for each SNP and a column for each
        permutation; otherwise None.
    inflation
        From `GenomicControl`, each model's inflation factor; otherwise None.
    fits
        The estimates as arrays, for the package's own tables and plots. Prefer ``tidy()``.

    Examples
    --------
    $example
    >>> wg = ra.WGassociation("case ~ age", d)
    >>> wg[["snp01", "snp02"]]["dominant"].round(5).tolist()  # as in R
    [0.00449, 0.02831]
    """

    _fits: SNPFits
    models: tuple[str, ...]
    _columns: Ints
    permuted_p: Floats | None = None
    inflation: pd.Series | None = None

    @cached_property
    def index(self) -> pd.Index:
        return pd.Index(self._fits.names.tolist())

    @property
    def study(self) -> Description:
        """The trait, who is a case, the covariates, and who was left out."""
        return self._fits.outcome

    @property
    def positions(self) -> pd.DataFrame | None:
        """The chromosome and position of each SNP, if `setupSNP` was given them."""
        places = [(mark.chromosome, mark.position) for mark in self._fits.marks]
        if all(chromosome is None for chromosome, _ in places):
            return None
        return pd.DataFrame(places, self.index, ["chromosome", "position"])

    @property
    def fits(self) -> SNPFits:
        return self._fits

    @property
    def snp_columns(self) -> Ints:
        return self._columns

    def model_name(self, model: str | None) -> str:
        """The full name of a fitted model; the first if None."""
        name = self.models[0] if model is None else one_model(model)
        if name not in self.models:
            raise ValueError(f"the {name} model was not fitted; there is {', '.join(self.models)}")
        return name

    def p_of(self, model: str | None) -> pd.Series:
        """The p-values of a fitted model; of the first if None."""
        name = self.model_name(model)
        return pd.Series(
            self._fits.p[:, self._fits.models.index(name)], self.index, name=name, copy=True
        )

    def __len__(self) -> int:
        return len(self.index)

    def __iter__(self) -> Iterator[str]:
        return iter(["comments", *self.models])

    @overload
    def __getitem__(self, key: ModelName | Literal["comments"]) -> pd.Series: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, key: Selection) -> WGResult: ...
    def __getitem__(self, key: Selection) -> pd.Series | WGResult:
        if isinstance(key, str) and key in ("comments", *self.models):
            return pvalues(self)[key]
        if isinstance(key, slice):
            rows = list(range(len(self)))[key]
        else:
            rows = positions_in(self.index, key, "the selection", "SNP")
        permuted = None if self.permuted_p is None else self.permuted_p[rows]
        return replace(
            self, _fits=self._fits.take(rows), _columns=self._columns[rows], permuted_p=permuted
        )

    def __add__(self, other: WGResult) -> WGResult:
        if not isinstance(other, WGResult):
            return NotImplemented
        ours, theirs = ((x.models, x._fits.outcome, x._fits.level) for x in (self, other))
        if ours != theirs:
            raise ValueError("only results with the same formula, models and level can be joined")
        return WGResult(
            self._fits.followed_by(other._fits),
            self.models,
            np.append(self._columns, other._columns),
        )

    def head(self, n: int = 6) -> WGResult:
        """The first `n` SNPs."""
        return self[:n]

    def tidy(self) -> pd.DataFrame:
        """A row for each SNP, model and genotype group, unrounded."""
        return long_form(checked_result(self, with_tables=True)._fits, self.models)

    def findings(self, fisher: bool = True) -> list[Findings]:
        """What `paper_table` lays out."""
        fits = checked_result(self, with_tables=True).fits
        if self.inflation is not None:  # a result of an earlier release has no mark in its fits
            fits = replace(fits, controlled=True)
        return [Findings.of(fits, self.models, fisher)]

    def _paper_view(self) -> Table:
        if len(self) <= _SNPS_IN_VIEW:
            return paper_layout(self.findings())
        order = np.argsort(self.p_of(self.models[-1]).to_numpy(), kind="stable")
        table = paper_layout(self[order[:_SNPS_IN_VIEW].tolist()].findings())
        rest = (
            f"The {_SNPS_IN_VIEW} of {len(self):,} SNPs with the smallest {self.models[-1]} "
            "p-values. paper_table gives them all."
        )
        return replace(table, notes=[rest, *table.notes])

    def _tables(self) -> list[Table]:
        p = pd.DataFrame(pvalues(self)).rename_axis("SNP")
        order = p.sort_values(self.models[-1], kind="stable").reset_index()
        overview = Table.of_frame(
            order, f"P-values, ordered by the {self.models[-1]} model", p=True
        )
        if np.isnan(self._fits.groups).any() or not len(self):
            return [overview]
        return (
            [self._paper_view()] if len(self) <= _SNPS_IN_VIEW else [overview, self._paper_view()]
        )

    def __str__(self) -> str:
        frame = pd.DataFrame(pvalues(self))
        frame[list(self.models)] = r_round(frame[list(self.models)], 5)
        return character_text(
            frame.assign(comments=[text and text.replace("\\", "") for text in self._fits.comments])
        )


@documented
class WGTables(Printable, Mapping[str, Association]):
    """The result of `WGstats`: a mapping from a SNP's name, or position, to its `Association`.

    Attributes
    ----------
    $study

    Examples
    --------
    $example
    >>> tables = ra.WGstats(ra.WGassociation("case", d))
    >>> len(tables), tables["snp17"].comment
    (20, 'Monomorphic')
    """

    def __init__(self, result: WGResult) -> None:
        self._result = result

    def __getitem__(self, snp: str | int) -> Association:
        names = self._result.index
        row = snp if isinstance(snp, int) else names.get_indexer_for(pd.Index([snp]))[0]
        if isinstance(snp, str) and row < 0:
            raise KeyError(snp)
        return Association(self._result._fits.alone(row), self._result.models)

    def __iter__(self) -> Iterator[str]:
        return iter(self._result.index)

    def __len__(self) -> int:
        return len(self._result)

    @property
    def study(self) -> Description:
        return self._result.study

    def tidy(self) -> pd.DataFrame:
        """A row for each SNP, model and genotype group, unrounded."""
        return self._result.tidy()

    def findings(self, fisher: bool = True) -> list[Findings]:
        """What `paper_table` lays out."""
        return self._result.findings(fisher)

    def _tables(self) -> list[Table]:
        return [self._result._paper_view()]

    def __str__(self) -> str:
        shown = list(self)[: ROWS_SHOWN // 10]
        rest = f"... and {len(self) - len(shown):,} more SNPs" if len(self) > len(shown) else ""
        return "".join(f"${name}\n{self[name]}\n\n" for name in shown) + rest


def checked_result(x: Any, *, with_tables: bool = False) -> WGResult:
    if not isinstance(x, WGResult):
        raise TypeError(f"expected a result of WGassociation, not {type(x).__name__}")
    if with_tables and np.isnan(x._fits.groups).any():
        raise ValueError("this result holds only p-values; run WGassociation for the tables")
    return x


@documented
def WGassociation(
    formula: str,
    data: pd.DataFrame,
    model: ModelNames = "all",
    quantitative: bool | None = None,
    genotypingRate: float = 80,
    level: float = 0.95,
    *,
    subset: Subset | None = None,
    case: Labels = None,
    control: Labels = None,
    fisher: bool = True,
    threads: int | None = None,
    progress: bool | None = None,
    matched: str | Values | None = None,
) -> WGResult:
    """Test every SNP of a data set under the genetic models, as `association` tests one.

    Parameters
    ----------
    $formula
    $data
    $models
    $quantitative
    genotypingRate
        A SNP is tested only if more than this percentage of the subjects (in `subset`, if that is
        given) have complete data.
    $level
    $subset
    $case_as_in_r
    $fisher
    $threads
    $progress
    $matched

    Returns
    -------
    WGResult
        The p-value of each SNP and model, with the full tables attached.

    References
    ----------
    $snpassoc

    Examples
    --------
    $example
    >>> wg = ra.WGassociation("case ~ age", d, model=["dominant", "log-additive"])
    >>> wg["log-additive"].head(3).round(5).tolist()  # as in R
    [0.02213, 0.02081, 0.34166]
    """
    reading = Reading.as_in_r(quantitative, case, control)
    study = from_formula(formula, data, reading, subset, matched)
    return fit_all(study, data, model, genotypingRate, level, fisher, threads, progress)


def fit_all(
    study: Study,
    data: pd.DataFrame,
    model: str | Iterable[str],
    genotyping_rate: float,
    level: float,
    fisher: bool,
    threads: int | None = None,
    progress: bool | None = None,
) -> WGResult:
    level = checked_between(level, "level", 0, 1)
    rate = checked_between(genotyping_rate, "genotypingRate", 0, 100, ends=True)
    models, snps = model_names(model), SNPMatrix.of(data)
    n_rows = len(data) - study.count(OUTSIDE_SUBSET) - int(study.not_compared.sum())
    fits = fit_snps(
        study, snps, with_table_models(models), level, rate, n_rows, fisher, threads, progress
    )
    warn_of_surprises(fits, models)
    return WGResult(fits, models, np.array(snp_positions(data)))


def _p_value_text(frame: pd.DataFrame) -> str:
    return numeric_text(
        frame.assign(comments=frame["comments"].fillna("<NA>").str.replace("\\", "\\\\"))
    )


@documented
def pvalues(x: WGResult) -> RFrame:
    """The p-values of all SNPs as a table.

    Parameters
    ----------
    $wg

    Returns
    -------
    pandas.DataFrame
        A row for each SNP. `comments` says why a SNP was not tested, and each model has a column of
        p-values.

    Examples
    --------
    $example
    >>> ra.pvalues(ra.WGassociation("case", d, "dominant")).columns.tolist()
    ['comments', 'dominant']
    """
    x = checked_result(x)
    columns = {
        "comments": x._fits.comments,
        **{model: x.p_of(model).to_numpy() for model in x.models},
    }
    return RFrame.of(pd.DataFrame(columns, index=x.index), _p_value_text)


@documented
def WGstats(object: WGResult) -> WGTables:
    """The full table of each SNP, as `association` gives it.

    Parameters
    ----------
    object
        A result of `WGassociation`.

    Returns
    -------
    WGTables
        A mapping from a SNP's name, or position, to its `Association`.

    Examples
    --------
    $example
    >>> ra.WGstats(ra.WGassociation("case ~ age", d))["snp05"].table["OR"].iloc[1:4].tolist()
    [1.0, 1.14, 3.73]
    """
    return WGTables(checked_result(object, with_tables=True))
