"""Figures of a genome scan."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pyrassoc.base.docstrings import documented
from pyrassoc.base.types import TestName
from pyrassoc.genome.columns import of_test, tests_among
from pyrassoc.genome.summary import ScanSummary, inflation_of
from pyrassoc.io.source import FilePath, existing_file
from pyrassoc.plots.p_values import draw_manhattan, draw_quantiles
from pyrassoc.plots.style import axes_or_new


def _columns(result: Any, test: str | None, *others: str) -> tuple[str, pd.DataFrame]:
    """The test's name, and only the columns that a plot needs; its heights come last."""
    result = result.path if isinstance(result, ScanSummary) else result
    if isinstance(result, pd.DataFrame):
        names = list(result.columns)
    elif isinstance(result, str | os.PathLike):
        from pyarrow import csv, parquet

        path = existing_file(result)
        is_parquet, tabs = (
            path.suffix.lower() == ".parquet",
            csv.ParseOptions(delimiter="\t", quote_char=False),
        )
        names = (
            parquet.read_schema(path)
            if is_parquet
            else csv.open_csv(path, parse_options=tabs).schema
        ).names
    else:
        raise TypeError(f"expected the result of scan, or its file, not {type(result).__name__}")
    tests = tests_among(map(str, names))
    chosen = next((name for name in tests if test is None or name.lower() == test.lower()), None)
    if chosen is None:
        raise ValueError(
            f"the scan has no test {test}; it has {', '.join(tests)}"
            if tests
            else "this is not the result of a scan"
        )
    wanted = [*others, of_test(chosen).neg_log10_p]
    if isinstance(result, pd.DataFrame):
        return chosen, result[wanted]
    if is_parquet:
        return chosen, parquet.read_table(
            path, columns=wanted, read_dictionary=["chrom"]
        ).to_pandas()
    import pyarrow as pa

    types = {
        "chrom": pa.dictionary(pa.int32(), pa.string()),
        "pos": pa.float64(),
        wanted[-1]: pa.float64(),
    }
    options = csv.ConvertOptions(include_columns=wanted, column_types=types)
    return chosen, csv.open_csv(
        path, parse_options=tabs, convert_options=options
    ).read_all().to_pandas()


@documented
def manhattan(
    result: pd.DataFrame | ScanSummary | FilePath,
    test: TestName | None = None,
    threshold: float | None = 5e-8,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw a Manhattan plot: the p-values of a scan along the genome.

    Points that would overlap are drawn once, so millions of variants can be shown.

    Parameters
    ----------
    $scan_result
    threshold
        The p-value at which to draw a line, or None for no line.
    $ax

    Returns
    -------
    $axes

    Examples
    --------
    >>> import pyrassoc as ra
    >>> d = ra.setupSNP(ra.data("example"), sort=True, info=ra.data("example_positions"))
    >>> ra.manhattan(ra.scan(d, "case", method="asy"), "MAX3").get_title("left")
    'MAX3'
    """
    name, frame = _columns(result, test, "chrom", "pos")
    if frame.empty:
        raise ValueError("the scan has no variants")
    ax, positions = axes_or_new(ax, (10.0, 4.0)), frame["pos"].to_numpy(dtype=float)
    places = None if np.isnan(positions).all() else (frame["chrom"], positions)
    draw_manhattan(ax, frame.iloc[:, -1].to_numpy(), None, places, threshold)
    ax.set_title(name, loc="left")
    if threshold is not None:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderaxespad=0)
    return ax


@documented
def qq_plot(
    result: pd.DataFrame | ScanSummary | FilePath,
    test: TestName | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw a quantile-quantile plot of a scan's p-values, with the inflation factor in its title.

    Parameters
    ----------
    $scan_result
    $ax

    Returns
    -------
    $axes

    Examples
    --------
    $example
    >>> ax = ra.qq_plot(ra.scan(d, "case", method="asy"), "MAX3")
    """
    name, frame = _columns(result, test)
    ax, heights = axes_or_new(ax, (4.8, 4.6)), frame.iloc[:, -1].to_numpy()
    draw_quantiles(ax, heights)
    ax.set_title(rf"{name}, $\lambda$ = {inflation_of(np.nanmedian(heights)):.3f}", loc="left")
    return ax
