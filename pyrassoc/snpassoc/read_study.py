"""`read_study`: a lab's file, in whatever layout, as a prepared data set."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import pandas as pd

from pyrassoc.base.arguments import arg, named
from pyrassoc.base.docstrings import documented
from pyrassoc.base.warn import counted, some_of
from pyrassoc.io.read import missing_codes, read_table
from pyrassoc.io.source import FilePath
from pyrassoc.snpassoc.data_set import check_zeros, sorted_annotation
from pyrassoc.study.files import ids
from pyrassoc.study.files.calls import CallReader, Calls
from pyrassoc.study.files.sheet import Account, Sheet
from pyrassoc.study.files.tables import TableReader
from pyrassoc.study.files.x_linked import mark_x_linked
from pyrassoc.variables.factors import level_text
from pyrassoc.variables.genotypes import GenotypeReader
from pyrassoc.variables.snps import (
    LEFT_AS_TEXT,
    column_arrays,
    is_snp,
    looks_like_calls,
    remarked,
)

Source: TypeAlias = FilePath | pd.DataFrame
Names: TypeAlias = str | Iterable[str]
Codes: TypeAlias = str | float | Iterable[str | float]


@documented
def read_study(
    path: Source,
    *,
    pheno: Source | None = None,
    id: str | None = None,
    snps: Names | None = None,
    exclude: Names = (),
    x_linked: Names = (),
    sex: str | None = None,
    name_genotypes: Sequence[str | float] | None = None,
    na_values: Codes = (),
    missing: Codes = (),
    positions: Source | None = None,
    sheet: str | int | None = None,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a study as a lab keeps it, and prepare its SNPs.

    The layout is recognised: one or two columns for each SNP, holding letters, words or counts;
    PLINK's .ped and .raw; a row for each call; a row for each SNP; or a sheet for each group. A
    column that cannot be used is left out with a warning. So is one that may or may not hold
    genotypes.

    Parameters
    ----------
    path
        A file that `read_table` reads, a .ped file with its .map beside it, or a DataFrame.
    pheno
        The phenotypes: a file, a DataFrame, or the name of another sheet. Subjects who are not in
        both tables are left out with a warning.
    id
        The column of subjects' ids, if its heading does not say so.
    snps
        The columns that are SNPs; by default they are detected. "rs1:rs9" is a range of columns.
    exclude
        Columns that are not to be read as SNPs.
    x_linked, sex
        The SNPs on the X chromosome, and the column of sex. At those SNPs males count as
        homozygotes, sex is a covariate, and equilibrium is tested in females.
    name_genotypes
        The three codes for 0, 1 and 2 copies of an allele, such as [1, 3, 2].
    na_values
        More codes for a missing call.
    positions
        A table of SNP, chromosome and position. SNPs that it lacks are left out.
    $reading

    Returns
    -------
    pandas.DataFrame
        A data set as from `setupSNP`. ``attrs["layout"]`` says what was found and assumed, and
        ``attrs["left_out"]`` says why each unusable column was left out.

    Examples
    --------
    >>> import pandas as pd
    >>> import pyrassoc as ra
    >>> lab = pd.DataFrame({"case": [1, 1, 0], "rs1_a1": list("AAG"), "rs1_a2": list("AGG")})
    >>> d = ra.read_study(lab)
    >>> d.rs1.tolist()
    ['A/A', 'A/G', 'G/G']
    >>> print(d.attrs["layout"].splitlines()[0])
    Layout: two columns a SNP; 3 subjects and 1 SNP.
    """
    checked = GenotypeReader(name_genotypes=name_genotypes)
    genotypes = GenotypeReader(na_values=missing_codes(na_values))
    calls = CallReader(None, _listed(exclude), checked.codes, genotypes)
    tables, log = TableReader(id, sep, decimal, encoding, missing_codes(missing), calls), Account()
    try:
        table, beside = tables.genotypes(path, sheet, log)
        if pheno is not None:
            beside = replace(tables, sep=None).phenotypes(pheno, path)
        subject = id
        if beside is not None:
            table, subject = ids.joined(table, beside, id, log)
        elif id is not None and id not in table.frame.columns:
            raise ValueError(f"{arg('id', id)} is not a column of {table.source}")
        chosen = None if snps is None else _columns(table, snps, "snps")
        excluded = _columns(table, exclude, "exclude") | {subject, sex}
        found = replace(calls, chosen=chosen, excluded=excluded).read(table, log)
        if positions is not None:
            table = _placed(table, found, positions, log)
        declared = _columns(table, x_linked, "x_linked")
        if unknown := [x for x in declared if x not in found.snps and x not in found.unusable]:
            raise ValueError(
                f"{arg('x_linked')} names what was not read as a SNP: {some_of(unknown)}"
            )
        phenotypes = table.frame.drop(columns=list(found.snps))
        mark_x_linked(found, table, phenotypes, sorted(declared, key=str), sex, log)
        if not found.snps:
            raise ValueError(_why_no_snps(table, found))
        check_zeros({name: snp.dtype for name, snp in found.snps.items()})
        found.account(log)
        data = ids.without_repeats(_data_set(table, found), subject, found.unusable, log)
    finally:
        log.warn()
    genotypes.report()
    layout = ", ".join(table.layout) or "one column a SNP"
    sizes = f"{counted(len(data), 'subject')} and {counted(len(found.snps), 'SNP')}"
    # As texts, since pandas copies attrs deeply at every step.
    data.attrs = {
        "layout": "\n".join([f"Layout: {layout}; {sizes}.", *log.facts]),
        "left_out": "\n".join(f"{name}: {why}" for name, why in found.unusable.items()),
        LEFT_AS_TEXT: "\n".join(
            str(name)
            for name, array in zip(data.columns, column_arrays(data), strict=True)
            if name not in found.snps and not is_snp(array) and looks_like_calls(array)
        ),
    }
    return data


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _columns(table: Sheet, names: Names, argument: str) -> set[str | None]:
    """From names and ranges. A SNP also answers to the headings that it was made from."""
    at = {str(name): j for j, name in enumerate(table.frame.columns)}

    def position(name: str) -> int:
        stem = re.sub(r"(?i)[\W_]+(a|allele[\W_]?)?([12]|[ACGT]+|b)$", "", name)
        if name not in at and not (stem in table.genotypes and stem in at):
            raise ValueError(f"{named(argument)}: there is no column {name!r}")
        return at.get(name, at.get(stem, -1))

    chosen: set[str | None] = set()
    for item in map(str, _listed(names)):
        ends = [position(x) for x in ([item] if item in at else item.split(":"))]
        chosen.update(table.frame.columns[min(ends) : max(ends) + 1])
    return chosen


def _placed(table: Sheet, found: Calls, positions: Source, log: Account) -> Sheet:
    info = positions if isinstance(positions, pd.DataFrame) else read_table(positions)
    rows = sorted_annotation(info).iloc[:, :3].itertuples(index=False)
    places = {str(name): (level_text(chromosome), float(at)) for name, chromosome, at in rows}
    known = {str(name): name for name in found.snps}
    if found.snps and not known.keys() & places.keys():
        raise ValueError(f"the first column of {arg('positions')} names none of the SNPs")
    absent = [name for text, name in known.items() if text not in places]
    if absent:
        log.doubts.append(f"these SNPs have no position and were left out: {some_of(absent)}")
    found.snps = {known[name]: found.snps[known[name]] for name in places if name in known}
    found.single = {name: rows for name, rows in found.single.items() if name in found.snps}
    return replace(
        table,
        frame=table.frame.drop(columns=absent),
        places={known[name]: place for name, place in places.items() if name in known},
    )


def _why_no_snps(table: Sheet, found: Calls) -> str:
    if found.unusable:
        name, reason = next(iter(found.unusable.items()))
        return f"{table.source} has no usable genotypes; in column {name!r}, {reason}"
    columns = some_of(table.frame.columns, 8)
    if sum(bool(re.search(r"(?i)case|control", str(x))) for x in table.frame.columns) >= 2:
        columns += ". If these are counts of genotypes, pyrassoc table and paper_table read them"
    doubt = f" {some_of(found.doubtful, 10)} might be." if found.doubtful else ""
    return (
        f"no genotype columns were found in {table.source}, which has {columns}.{doubt} Name "
        f"them with {arg('snps')}, and any codes with {arg('name_genotypes')}"
    )


def _data_set(table: Sheet, found: Calls) -> pd.DataFrame:
    frame = table.frame
    columns = {
        name: remarked(array, listed=False) if is_snp(array) else frame[name].array.copy()
        for name, array in zip(frame.columns, column_arrays(frame), strict=True)
        if name not in found.snps
    }
    for name, snp in found.snps.items():
        chromosome, position = table.places.get(name, (None, None))
        columns[name] = (
            remarked(snp, chromosome=chromosome, position=position) if chromosome else snp
        )
    return pd.DataFrame(columns, frame.index, copy=False)
