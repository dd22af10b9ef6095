"""SNPassoc's max-statistic, on a table or on a status and a genotype vector."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from pyrassoc.base import rformat
from pyrassoc.base.arguments import arg
from pyrassoc.base.docstrings import documented
from pyrassoc.base.p_text import r_p_text
from pyrassoc.base.types import Method, Numbers, Selection, Values
from pyrassoc.base.warn import warn
from pyrassoc.core.arrays import Bools, Floats
from pyrassoc.core.statistics import Maxstat
from pyrassoc.study.trait import Labels, Reading
from pyrassoc.tables import checks
from pyrassoc.tables.result import TestResult, plain
from pyrassoc.tables.run import run_test
from pyrassoc.tables.seed import Seed

R_COLUMNS = ("dominant", "recessive", "log-additive", "MAX-statistic", "Pr(>z)")
_ROWS_SHOWN = 1000


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MaxstatResult(TestResult):
    """The result of `maxstat`: a `TestResult` with the three statistics that were compared.

    Attributes
    ----------
    dominant, recessive, log_additive
        The chi-square statistic of each model.

    Examples
    --------
    >>> import pyrassoc as ra
    >>> result = ra.maxstat([[2421, 1719, 327], [2353, 1855, 334]])
    >>> round(result.dominant, 3), round(result.log_additive, 3)  # as in R
    (5.174, 3.355)
    """

    _R_NAMES: ClassVar[dict[str, str]] = {
        **TestResult._R_NAMES,
        **dict(
            zip(
                R_COLUMNS,
                ("dominant", "recessive", "log_additive", "statistic", "p_value"),
                strict=True,
            )
        ),
    }

    dominant: Numbers
    recessive: Numbers
    log_additive: Numbers

    def __getitem__(self, name: str | int) -> Any:
        return super().__getitem__(R_COLUMNS[name] if isinstance(name, int) else name)

    def _columns(self) -> dict[str, Any]:
        components = ("dominant", "recessive", "log_additive")
        return {**{name: getattr(self, name) for name in components}, **super()._columns()}

    def __str__(self) -> str:
        *statistics, p = (np.ravel(self[name])[:_ROWS_SHOWN] for name in R_COLUMNS)
        cells = rformat.format_numbers(rformat.r_round(statistics, 3).ravel(), 5, na="-")
        columns = [cells[i * len(p) : (i + 1) * len(p)] for i in range(len(statistics))]
        p_texts = rformat.format_p_values(p, 3, na="-")
        if self.m:
            p_texts = [
                r_p_text(0, self.m) if value == 0 else text
                for value, text in zip(p, p_texts, strict=True)
            ]
        columns.append(p_texts)
        headers, legend = list(R_COLUMNS), ""
        if (p < 0.1).any():
            marks = [rformat.stars(value) for value in p]
            columns.append([mark.ljust(max(map(len, marks))) for mark in marks])
            headers.append("")
            legend = "\n" + rformat.STAR_LEGEND
        rows = self._row_names(len(p)) if np.ndim(self.statistic) else ["[1,]"]
        return rformat.format_matrix(columns, headers, rows) + self._rest_text(len(p)) + legend


@documented
def maxstat(
    x: Values,
    y: str | Values | None = None,
    colSNPs: Selection | None = None,
    *,
    case: Labels = None,
    control: Labels = None,
    method: Method = "asy",
    m: int | None = None,
    rng: Seed = None,
    correct: bool = True,
    data_name: str = "data",
    threads: int | None = None,
) -> MaxstatResult:
    """The largest chi-square statistic of the dominant, recessive and additive models.

    The first two are likelihood ratio (G) statistics, and the third is the squared trend statistic.
    Their asymptotic distribution comes from three normal variables, whose correlations are
    estimated from the table by the delta method. With only two genotypes, this is a G test on one
    degree of freedom.

    Parameters
    ----------
    x
        A 2x3 table with the cases first, or many of those; or each subject's case-control status;
        or a data set from `setupSNP`.
    y
        With a status, the genotypes. With a data set, the name of its status column.
    colSNPs
        With a data set, the SNPs to test; by default all.
    case, control
        The value of the status, or a list of values, that marks each group. Subjects with other
        values are left out.
    $method
    $m
    $rng
    correct
        Whether to put 0.5 in each empty cell, as SNPassoc does. The "exact" and "perm" methods
        never do.
    $data_name
    $threads

    Returns
    -------
    MaxstatResult
        The maximum, its p-value, and the statistic of each model.

    References
    ----------
    $gonzalez

    Examples
    --------
    >>> import pyrassoc as ra
    >>> result = ra.maxstat([[2421, 1719, 327], [2353, 1855, 334]])
    >>> round(result.statistic, 3), round(result.p_value, 2)  # as in R
    (5.174, 0.05)
    """
    names = study = None
    present: Bools | None
    if y is not None:
        from pyrassoc.study.tabulate import status_by_genotype

        reading = Reading("either", "binary", case, control)
        study, cells, present, names = status_by_genotype(x, y, colSNPs, reading)
    elif case is not None or control is not None:
        raise ValueError(
            f"{arg('case')} and {arg('control')} need subjects' data; a table's first row is the "
            "cases"
        )
    elif colSNPs is not None:
        raise ValueError("colSNPs needs a data set in x and the name of its status column in y")
    else:
        cells, present = _three_columns(x)

    # R leaves a SNP untested when its table has a single row or column.
    untestable = np.asarray((cells.sum(axis=-1) == 0).any(axis=-1) & bool(names))
    if present is not None:
        genotypes = present.sum(axis=-1)
        if (genotypes == 2).any():
            warn(
                "this SNP only has 2 genotypes"
                if not names
                else f"{(genotypes == 2).sum()} of the SNPs have only 2 genotypes"
            )
        present = present & ((genotypes > 1) & ~untestable)[..., None]
        cells = np.where(untestable[..., None, None], [1.0, 0.0, 0.0], cells)

    statistic = Maxstat()
    result, counts = run_test(
        statistic, cells, method, m, rng, correct, data_name, threads, names=names, present=present
    )
    with np.errstate(all="ignore"):
        *two_by_two, additive = statistic.components(counts)
    # With two genotypes R reports the one G test under all three names.
    dominant, recessive = (np.where(counts.full_rank, g, additive) for g in two_by_two)
    return MaxstatResult(
        **vars(replace(result, study=study.description if study else None)),
        dominant=plain(dominant),
        recessive=plain(recessive),
        log_additive=plain(additive),
    )


def _three_columns(table: Any) -> tuple[Floats, Bools | None]:
    """A table padded to three genotypes, and which of them it had."""
    if checks.is_frame(table) and len(table) > 3:
        raise ValueError("for a data set, give the name of its case-control column as y")
    cells = checks.numeric_array(table)
    if checks.is_frame(table) and cells.shape == (3, 2):  # a crosstab, which R also turns round
        cells = cells.T
    if cells.ndim == 1 and len(cells) != 6:
        raise ValueError("x must be a 2x3 table, or a status vector with the genotypes given as y")
    if cells.ndim != 2 or cells.shape not in ((2, 1), (2, 2)):
        return cells, None
    return np.pad(cells, ((0, 0), (0, 3 - cells.shape[1]))), np.arange(3) < cells.shape[1]
