"""`crosscheck`: one analysis here and in R, compared value by value."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pyrassoc.base.checks import checked_between
from pyrassoc.base.docstrings import documented
from pyrassoc.base.types import ModelNames, TestNames
from pyrassoc.base.warn import held_warnings
from pyrassoc.core.arrays import Floats
from pyrassoc.core.statistics import canonical_name
from pyrassoc.io.source import FilePath
from pyrassoc.rbridge.comparison import Cell, Comparison
from pyrassoc.rbridge.crosscheck import saved as check_saved
from pyrassoc.rbridge.crosscheck import study as check_study
from pyrassoc.rbridge.crosscheck import tables as check_tables
from pyrassoc.snpassoc.data_set import setupSNP
from pyrassoc.snpassoc.genome_wide import fit_all
from pyrassoc.snpassoc.read_study import read_study
from pyrassoc.study.counts.read import counts_in_file, counts_in_frame
from pyrassoc.study.inputs import from_formula
from pyrassoc.study.sex import as_autosomal
from pyrassoc.study.trait import Labels, Reading
from pyrassoc.tables import checks
from pyrassoc.tables.run import IN_R
from pyrassoc.variables.snps import snp_positions

_R_METHODS = ("asy", "bvn", "boot")
_SIMULATED_IN_R = ("MAX3", "GMS")
_LIVE_REPLICATES = 2000


@documented
def crosscheck(
    data: pd.DataFrame | FilePath | ArrayLike,
    formula: str | None = None,
    *,
    against: FilePath | check_saved.Saved | None = None,
    case: Labels = None,
    control: Labels = None,
    tests: TestNames | None = None,
    method: Literal["asy", "bvn", "boot"] = "asy",
    m: int | None = None,
    x: float = 0.5,
    seed: int | None = None,
    model: ModelNames = "all",
    genotypingRate: float = 80,
    level: float = 0.95,
    strata: str | None = None,
    alpha: float = 0.05,
) -> Comparison:
    r"""Compare an analysis with R's, value by value.

    R is either run here, which needs rpy2 and the R packages, or has saved its result before. Each
    value is judged as equal, as within R's Monte Carlo or integration error, as a known difference
    that applies to this input, or as unexplained.

    Parameters
    ----------
    data
        One or more 2x3 tables, or a file of counts. With `formula`, a study, as a DataFrame or a
        file.
    formula
        For a study, the formula of `WGassociation`.
    against
        A result that R saved, so that R is not needed: a ``write.csv`` of `pvalues`, `tableHWE` or
        `maxstat`, or an rds file of a test, a maxstat or a WGassociation.
    $case_as_in_r
    tests, method
        For tables, the tests (by default all that R has) and the method of their p-values. With
        `against`, they are read from the file.
    m
        The number of replicates for "bvn" and "boot". The default is 2,000, or 100,000 with
        `against`, where it must be the number that R used.
    x
        CATT's score for the heterozygote.
    seed
        The seed of the simulations. With `against`, the one that R set just before its call.
    model, genotypingRate, level
        For a study, as in `WGassociation`.
    strata
        The strata of a saved `tableHWE`; by default the trait.
    alpha
        A difference is pointed out if it changes the conclusion at this significance level.

    Returns
    -------
    Comparison
        Both values and a verdict for each number. Its `ok` says that none is unexplained.

    Examples
    --------
    Against p-values that R's ``tableHWE`` gave for the example study:

    >>> import pathlib, tempfile
    $example
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     saved = pathlib.Path(folder, "hwe.csv")
    ...     _ = saved.write_text('"","HWE (p value)"\n"snp01",0.245501\n"snp02",0.4528858\n')
    ...     comparison = ra.crosscheck(ra.setupSNP(d, ["snp01", "snp02"]), against=saved)
    >>> comparison.ok
    True
    """
    alpha = checked_between(alpha, "alpha", 0, 1)
    saved = (
        against
        if isinstance(against, check_saved.Saved | None)
        else check_saved.read_saved(against)
    )
    is_study = formula is not None or (saved is not None and saved.kind == "HWE")
    given: Any = _prepared(data) if is_study else _tables(data)
    with held_warnings():  # about choices that R makes too
        if saved is not None and is_study:
            cells = check_saved.with_study(
                saved, given, formula, strata, genotypingRate, level, case, control
            )
        elif saved is not None:
            cells = check_saved.with_tables(
                saved, given[0], given[1], checks.checked_replicates(m), x, seed
            )
        elif formula is not None:
            study = from_formula(formula, given, Reading("r", None, case, control))
            result = fit_all(study, given, model, genotypingRate, level, fisher=True)
            cells = check_study.live(study, given, result, genotypingRate, case, control)
        else:
            cells = _live_tables(given[0], given[1], tests, method, m, x, seed)
        return Comparison.of(cells, alpha)


def _prepared(data: Any) -> pd.DataFrame:
    data = read_study(data) if isinstance(data, str | os.PathLike) else data
    data = data if isinstance(data, pd.DataFrame) and snp_positions(data) else setupSNP(data)
    return as_autosomal(data, "SNPassoc, and so this comparison,")


def _tables(data: Any) -> tuple[list[str], Floats]:
    if isinstance(data, str | os.PathLike):
        found = counts_in_file(data).of_genotypes()
        names, cells = found.names, found.cells
    elif isinstance(data, pd.DataFrame):
        if data.shape[1] > 7 or snp_positions(data):
            raise ValueError("for a study, give a formula too")
        found = counts_in_frame(data, "data").of_genotypes()
        names, cells = found.names, found.cells
    else:
        cells = checks.checked_cells(data).reshape(-1, 2, 3)
        names = [f"table {i}" for i in np.arange(len(cells))] if len(cells) > 1 else ["table"]
    return names, checks.checked_cells(cells, names)


def _live_tables(
    names: list[str],
    tables: Floats,
    tests: str | Iterable[str] | None,
    method: str,
    m: int | None,
    x: float,
    seed: int | None,
) -> Iterator[Cell]:
    if method not in _R_METHODS:
        raise ValueError(f"R has the methods {', '.join(_R_METHODS)}, not {method!r}")
    available = IN_R if method == "asy" else _SIMULATED_IN_R
    chosen = available if tests is None else [tests] if isinstance(tests, str) else tests
    replicates = checks.checked_replicates(_LIVE_REPLICATES if m is None else m)
    for test in [canonical_name(name) for name in chosen]:
        if test not in available:
            raise ValueError(
                f"R has no {test} by the {method} method; it has {', '.join(available)}"
            )
        request = check_tables.Request(
            test, method, replicates, x, check_tables.SEED if seed is None else seed
        )
        yield from check_tables.live(names, tables, request)
