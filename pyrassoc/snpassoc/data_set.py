"""`setupSNP`: a study's table with its genotype columns read as SNPs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pyrassoc.base.arguments import arg, named
from pyrassoc.base.checks import type_name
from pyrassoc.base.chromosomes import chromosome_key
from pyrassoc.base.docstrings import documented
from pyrassoc.base.types import Code, Reference, Selection, Values
from pyrassoc.base.warn import some_of, warn
from pyrassoc.snpassoc.display import RList
from pyrassoc.study.rows import table_of
from pyrassoc.variables.detect import holds_genotypes
from pyrassoc.variables.factors import as_floats, as_series, level_text
from pyrassoc.variables.genotypes import Distinct, GenotypeReader
from pyrassoc.variables.snps import (
    LEFT_AS_TEXT,
    column_arrays,
    column_positions,
    is_snp,
    looks_like_calls,
    remarked,
)


def _as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, dict):
        return table_of(data)
    if isinstance(data, np.ndarray) and data.ndim == 2:
        return pd.DataFrame(data).rename(columns=lambda j: f"V{j + 1}")
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"data must be a DataFrame, not {type_name(data)}; see read_table")
    if data.columns.has_duplicates:
        raise ValueError(f"column names repeat: {some_of(data.columns[data.columns.duplicated()])}")
    return data


@documented
def setupSNP(
    data: pd.DataFrame | Mapping[str, Values] | NDArray[np.generic],
    colSNPs: Selection | None = None,
    sort: bool = False,
    info: pd.DataFrame | None = None,
    sep: str | int | None = None,
    *,
    name_genotypes: Sequence[Code] | None = None,
    reorder: Reference = "common",
    remove_spaces: bool = True,
    allow_partial_missing: bool = False,
    na_values: Code | Iterable[Code] = (),
) -> pd.DataFrame:
    """Prepare a study's table for analysis, by reading its genotype columns as SNPs.

    Parameters
    ----------
    data
        A table with a row for each subject, and one column for each SNP.
    colSNPs
        The genotype columns, by name, position, slice or mask; by default they are detected. On a
        data set that is already prepared, this narrows which SNPs the other functions analyse.
    sort
        Whether to put the SNPs in the order of the genome, as `info` gives it. They then keep their
        positions for plots and summaries.
    info
        A table whose first three columns are the SNP's name, its chromosome and its position.
    $calls

    Returns
    -------
    pandas.DataFrame
        The phenotypes, followed by the SNPs, each as `snp` reads it.

    Examples
    --------
    >>> import pyrassoc as ra
    >>> d = ra.setupSNP({"rs1": ["AG", "GG", "AA", "GG"], "case": [1, 0, 1, 0]})
    >>> d.columns.tolist(), d.rs1.cat.categories[0]
    (['case', 'rs1'], 'G/G')
    """
    frame = _as_frame(data)
    reader = GenotypeReader(sep, name_genotypes, reorder, allow_partial_missing, na_values)
    names, columns = frame.columns.tolist(), column_arrays(frame)
    snps: dict[int, pd.Categorical] = {}
    if colSNPs is not None:
        for j in column_positions(frame, colSNPs, "colSNPs"):
            snps[j] = reader.read(columns[j], names[j], frame.index)
    else:
        for j, (name, column) in enumerate(zip(names, columns, strict=True)):
            distinct, numeric = Distinct.of(column), column.dtype.kind in "iufb"
            if is_snp(column) or holds_genotypes(str(name), distinct, numeric, reader.codes, sep):
                snps[j] = reader.read(column, name, frame.index, distinct)
    if not snps:
        raise ValueError(
            "no genotype columns were found; name them in colSNPs, and for 0, 1, 2 coding give "
            f"{arg('name_genotypes')}"
        )
    check_zeros({names[j]: calls.dtype for j, calls in snps.items()})
    reader.report()

    arrays = {
        name: remarked(column, listed=False) if is_snp(column) else frame.iloc[:, j].copy()
        for j, (name, column) in enumerate(zip(names, columns, strict=True))
        if j not in snps
    }
    passed_over = [
        str(name)
        for j, (name, column) in enumerate(zip(names, columns, strict=True))
        if j not in snps and not is_snp(column) and looks_like_calls(column)
    ]
    if sort:
        positions, places = _in_genome_order(frame, list(snps), info)
        snps = {
            j: remarked(snps[j], chromosome=chromosome, position=position)
            for j, (chromosome, position) in zip(positions, places, strict=True)
        }
    elif info is not None:
        warn(f"as in R, info is used only with {arg('sort', True)}")
    arrays.update((names[j], calls) for j, calls in snps.items())
    prepared = pd.DataFrame(arrays, index=frame.index, copy=False)
    if passed_over:  # as one text, since pandas copies attrs deeply at every step
        prepared.attrs[LEFT_AS_TEXT] = "\n".join(passed_over)
    return prepared


def check_zeros(dtypes: dict[Any, Any]) -> None:
    """Among SNPs coded 1 and 2, a lone 0/0 is a missing call and no homozygote."""
    alleles = {name: dtype.categories.name.alleles for name, dtype in dtypes.items()}
    if any("2" in pair for pair in alleles.values()):
        for name, pair in alleles.items():
            if "0" in pair and len(dtypes[name].categories) == len(pair):
                raise ValueError(
                    f"column {name!r}: 0/0 could be a homozygote or, as in the columns coded 1 "
                    f"and 2, a missing call; if missing, list it in {arg('na_values')}"
                )


def sorted_annotation(info: Any) -> pd.DataFrame:
    if not isinstance(info, pd.DataFrame) or info.shape[1] < 3:
        raise ValueError(
            f"{named('info')} must be a DataFrame of SNP name, chromosome and position"
        )
    names = info.iloc[:, 0].astype(str)
    if names.duplicated().any():
        raise ValueError(f"info lists a SNP twice: {some_of(names[names.duplicated()])}")
    codes, chromosomes = pd.factorize(info.iloc[:, 1], use_na_sentinel=False)
    keys = [chromosome_key(chromosome) for chromosome in chromosomes]
    ranks = np.array([sorted(keys).index(key) for key in keys], dtype=int)
    return info.iloc[np.lexsort([as_floats(info.iloc[:, 2], "the position in info"), ranks[codes]])]


def _in_genome_order(
    data: pd.DataFrame, positions: list[int], info: Any
) -> tuple[list[int], list[tuple[str, float]]]:
    position_of = dict(zip(data.columns[positions].astype(str), positions, strict=True))
    rows = sorted_annotation(info).iloc[:, :3].itertuples(index=False)
    places = {str(name): (level_text(chromosome), float(at)) for name, chromosome, at in rows}
    known = [name for name in places if name in position_of]
    if not known:
        raise ValueError("the first column of info names none of the SNPs")
    if absent := [name for name in position_of if name not in places]:
        warn(f"these SNPs are not in info and were left out: {some_of(absent)}")
    return [position_of[name] for name in known], [places[name] for name in known]


def sortSNPs(data: pd.DataFrame, colSNPs: Selection, info: pd.DataFrame) -> RList:
    """Find the order of SNPs along the genome.

    Parameters
    ----------
    data
        A table with a column for each SNP.
    colSNPs
        Those columns, by name, position, slice or mask.
    info
        A table whose first three columns are the SNP's name, its chromosome and its position.

    Returns
    -------
    RList
        `pos` has the positions of the SNPs' columns in genome order, and `dataSorted` is `info` in
        that order.

    Examples
    --------
    >>> import pandas as pd
    >>> import pyrassoc as ra
    >>> calls = pd.DataFrame({"rs1": ["AG", "GG"], "rs2": ["CT", "CC"]})
    >>> info = pd.DataFrame({"snp": ["rs1", "rs2"], "chr": [7, 2], "pos": [100, 500]})
    >>> ra.sortSNPs(calls, ["rs1", "rs2"], info).pos
    [1, 0]
    """
    positions, _ = _in_genome_order(data, column_positions(data, colSNPs, "colSNPs"), info)
    return RList(pos=positions, dataSorted=sorted_annotation(info))


def is_Monomorphic(x: object) -> bool:
    """Whether only one genotype occurs in a SNP.

    Parameters
    ----------
    x
        A SNP or another vector of genotypes, or a result of `association`.

    Returns
    -------
    bool

    Examples
    --------
    >>> import pyrassoc as ra
    >>> ra.is_Monomorphic(ra.snp(["GG", "GG", None]))
    True
    """
    if isinstance(x, str) or hasattr(x, "comment"):
        return bool(getattr(x, "comment", x) == "Monomorphic")
    return bool(as_series(x, "x").nunique() == 1)
