"""`read_study` and `codebook`: a lab's file as a data set, and what it was taken to mean."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import pandas as pd

from pyrassoc.base.docstrings import documented
from pyrassoc.base.warn import held_warnings
from pyrassoc.io.read import missing_codes
from pyrassoc.snpassoc.study_file import Options, Source, StudyFile, read_sheet
from pyrassoc.study.basis import STATED
from pyrassoc.study.codebook.entries import IGNORE, MISSING, Column, Entry
from pyrassoc.study.codebook.table import as_table, read_codebook
from pyrassoc.study.files.propose import Stated, columns_of
from pyrassoc.study.files.sheet import Account
from pyrassoc.variables.genotypes import GenotypeReader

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
    codebook: Source | None = None,
) -> pd.DataFrame:
    """Read a study as a lab keeps it, and prepare its SNPs.

    The layout is recognised: one or two columns for each SNP, holding letters, words or counts;
    PLINK's .ped and .raw; a row for each call; a row for each SNP; or a sheet for each group. A
    column that cannot be used is left out with a warning. Any reading that is neither stated nor
    certain gives a `GuessWarning`; `codebook` shows them all, and lets you correct them.

    Parameters
    ----------
    $study_file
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
    return opened(**locals()).data


@documented
def codebook(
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
    codebook: Source | None = None,
) -> pd.DataFrame:
    """What `read_study` takes each column and value of a file to mean, as a table to correct.

    Save it, correct it in a spreadsheet, and hand it to `read_study`. Unedited, it confirms the
    guesses and changes no result.

    Parameters
    ----------
    $study_file
    $reading

    Returns
    -------
    pandas.DataFrame
        A row for each value of a `column`, or one for a column with many. The `role` is id, snp,
        allele (two columns that share a `name`), sex, variable or ignore. The `meaning` of a SNP's
        value is its copies of the effect allele; others are case, control, male, female and
        missing. `n` counts the value, and the `basis` is stated, certain or guess.

    Examples
    --------
    >>> import pandas as pd
    >>> import pyrassoc as ra
    >>> lab = pd.DataFrame({"case": [1, 1, 0, 0], "FokI": ["FF", "Ff", "ff", "FF"]})
    >>> book = ra.codebook(lab)
    >>> book.loc[book.column == "FokI", ["value", "meaning", "basis"]].to_numpy().tolist()
    [['FF', '0', 'guess'], ['Ff', '1', 'guess'], ['ff', '2', 'guess']]
    >>> ra.labels(ra.read_study(lab, codebook=book))
    ['FokI']
    """
    return _codebook_of(path, opened(**locals()))


def _codebook_of(path: Source, file: StudyFile) -> pd.DataFrame:
    log = file.log
    with log.told_on_failure():
        file.contents()
    log.warnings = [warning for warning in log.warnings if warning not in log.in_codebook]
    log.tell()
    if file.options.missing:
        return as_table(*_with_missing_codes(path, file))
    return as_table(file.columns, file.entries)


def _with_missing_codes(
    path: Source, file: StudyFile
) -> tuple[dict[Any, Column], dict[Any, Entry]]:
    """With rows for the codes that the table's reader has emptied, to state them in their place."""
    options, columns, entries = file.options, dict(file.columns), dict(file.entries)
    given = {} if options.codebook is None else read_codebook(options.codebook)
    with held_warnings():
        sheet, _ = read_sheet(path, replace(options, missing=[]), given, Account())
    for heading, raw in columns_of(sheet).items():
        if heading not in columns or len(raw.array) != len(columns[heading].array):
            continue
        entry, codes = entries[heading], set(raw.cells()[columns[heading].cells() == ""]) - {""}
        if codes and entry.role != IGNORE:
            meanings = {**entry.meanings, **dict.fromkeys(sorted(codes), MISSING)}
            columns[heading] = raw
            entries[heading] = replace(
                entry, meanings=meanings, basis=entry.basis if entry.decodes else STATED
            )
    return columns, entries


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def opened(
    path: Source,
    *,
    id: str | None,
    snps: Names | None,
    exclude: Names,
    x_linked: Names,
    sex: str | None,
    name_genotypes: Sequence[str | float] | None,
    na_values: Codes,
    missing: Codes,
    **others: Any,
) -> StudyFile:
    """From all the arguments of `read_study`."""
    stated = Stated(
        GenotypeReader(name_genotypes=name_genotypes).codes,
        frozenset(missing_codes(na_values)),
        None if snps is None else _listed(snps),
        _listed(exclude),
        id,
        sex,
    )
    options = Options(stated, x_linked=_listed(x_linked), missing=missing_codes(missing), **others)
    log = Account()
    with log.told_on_failure():
        return StudyFile.read(path, options, log)
