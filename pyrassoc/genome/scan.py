"""`scan`: every variant of a genome."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

import numpy as np

from pyrassoc.base.arguments import arg, named
from pyrassoc.base.checks import checked_flag
from pyrassoc.base.docstrings import documented
from pyrassoc.base.types import Covariates, Limit, ScanMethod, TestNames, Values
from pyrassoc.core.threads import thread_count
from pyrassoc.genome import output, ssf, traits
from pyrassoc.genome.analysis import Analysis
from pyrassoc.genome.blocks import ChromosomeX, Source
from pyrassoc.genome.condition import genotypes_of, variant_ids
from pyrassoc.genome.filters import Filters
from pyrassoc.genome.read_options import ReadOptions
from pyrassoc.genome.request import Request
from pyrassoc.genome.run import Job, Run
from pyrassoc.genome.sources import autosomes_of, open_source
from pyrassoc.genome.summary import ScanSummary
from pyrassoc.genome.trait_scan import TraitScan, method_for, names_of_tests, statistics_for
from pyrassoc.io import write
from pyrassoc.io.source import FilePath
from pyrassoc.study.genotyped.cohort import Cohort
from pyrassoc.study.genotyped.sexes import StatedSex, find_sexes
from pyrassoc.study.sex import Sexes
from pyrassoc.study.trait import Labels, Reading

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client

    from pyrassoc.genome.scan_types import ScanOptions


def _trait_names(given: Any, cohort: Cohort) -> list[str]:
    if not _is_list(given):
        return [given or cohort.default_trait()]
    if not (names := list(dict.fromkeys(map(str, given)))):
        raise ValueError(f"{named('pheno_name')} names no trait")
    return names


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _output_paths(out: FilePath | None, names: list[str], inputs: list[Any]) -> dict[str, str]:
    """Checked before the work starts. `inputs` are arguments, some of which name files."""
    items = (x for given in inputs for x in (given if isinstance(given, list | tuple) else [given]))
    files = [item for item in items if isinstance(item, str | os.PathLike)]
    paths = {} if out is None else traits.paths_for(out, names, "out")
    for path in paths.values():
        write.checked_output(path, files)
    return paths


def _sexes(source: Source, cohort: Cohort, stated: StatedSex) -> Sexes | None:
    """A sample that the file of X lacks is left out there, as one of unknown sex is."""
    if (sexes := find_sexes(cohort.tables, stated)) is None:
        return None
    present = np.logical_not(source.lacks_x)
    return sexes._replace(male=sexes.male & present, female=sexes.female & present)


def _results(
    scans: dict[str, TraitScan], run: Run, pieces: Any, paths: dict[str, str]
) -> dict[str, Any]:
    """By trait: the summary if the rows go to `paths`, and else the rows."""
    with closing(pieces):
        if paths:
            run.save(pieces, list(paths.values()))
        frames = {} if paths else dict(zip(scans, run.frames(pieces), strict=True))
    run.warn_of_input()
    totals = dict(zip(scans, run.totals, strict=True))
    summaries = traits.for_each(
        scans, lambda name: scans[name].summary(totals[name], paths.get(name))
    )
    for name, frame in frames.items():
        frame.attrs["summary"] = dict(vars(summaries[name]))
    return frames or summaries


@overload
def scan(
    genotypes: FilePath | Sequence[FilePath] | Values,
    pheno: FilePath | Values | None = ...,
    pheno_name: str | None = ...,
    covar: FilePath | Covariates | None = ...,
    tests: TestNames = ...,
    method: ScanMethod = ...,
    threads: int | None = ...,
    client: Client | None = ...,
    out: None = ...,
    **options: Unpack[ScanOptions],
) -> pd.DataFrame: ...
@overload
def scan(
    genotypes: FilePath | Sequence[FilePath] | Values,
    pheno: FilePath | Values | None = ...,
    pheno_name: str | None = ...,
    covar: FilePath | Covariates | None = ...,
    tests: TestNames = ...,
    method: ScanMethod = ...,
    threads: int | None = ...,
    client: Client | None = ...,
    *,
    out: FilePath,
    **options: Unpack[ScanOptions],
) -> ScanSummary: ...
@overload
def scan(
    genotypes: FilePath | Sequence[FilePath] | Values,
    pheno: FilePath | Values | None,
    pheno_name: str | None,
    covar: FilePath | Covariates | None,
    tests: TestNames,
    method: ScanMethod,
    threads: int | None,
    client: Client | None,
    out: FilePath,
    **options: Unpack[ScanOptions],
) -> ScanSummary: ...
@overload
def scan(
    genotypes: FilePath | Sequence[FilePath] | Values,
    pheno: FilePath | Values | None = ...,
    pheno_name: list[str] | tuple[str, ...] = ...,
    covar: FilePath | Covariates | None = ...,
    tests: TestNames = ...,
    method: ScanMethod = ...,
    threads: int | None = ...,
    client: Client | None = ...,
    out: None = ...,
    **options: Unpack[ScanOptions],
) -> dict[str, pd.DataFrame]: ...
@overload
def scan(
    genotypes: FilePath | Sequence[FilePath] | Values,
    pheno: FilePath | Values | None = ...,
    pheno_name: list[str] | tuple[str, ...] = ...,
    covar: FilePath | Covariates | None = ...,
    tests: TestNames = ...,
    method: ScanMethod = ...,
    threads: int | None = ...,
    client: Client | None = ...,
    *,
    out: FilePath,
    **options: Unpack[ScanOptions],
) -> dict[str, ScanSummary]: ...
@documented
def scan(
    genotypes: FilePath | Sequence[FilePath] | Values,
    pheno: FilePath | Values | None = None,
    pheno_name: str | list[str] | tuple[str, ...] | None = None,
    covar: FilePath | Covariates | None = None,
    tests: TestNames = ("CATT", "MAX3"),
    method: ScanMethod = "auto",
    threads: int | None = None,
    client: Client | None = None,
    out: FilePath | None = None,
    *,
    covar_name: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
    condition: FilePath | Sequence[str] | None = None,
    kinship: FilePath | pd.DataFrame | None = None,
    case: Labels = None,
    control: Labels = None,
    sex: str | None = None,
    male: Labels = None,
    female: Labels = None,
    male_dosage: Literal[1, 2] | None = None,
    iid_only: bool = False,
    rank_normal: bool = False,
    missing_calls: Literal["omit", "mean"] = "omit",
    dosage: bool | None = None,
    min_dp: float | None = None,
    min_gq: float | None = None,
    pass_only: bool = False,
    sample: FilePath | Sequence[FilePath] | None = None,
    autosomes: int | None = None,
    format: Literal["full", "ssf"] = "full",
    maf: float = 0,
    mac: float = 0,
    call_rate: float = 0,
    hwe: float = 0,
    info: float = 0,
    chrom: str | int | Iterable[str | int] | None = None,
    region: str | Sequence[str] | None = None,
    keep: FilePath | Values | None = None,
    remove: FilePath | Values | None = None,
    extract: FilePath | Values | None = None,
    x: float = 0.5,
    limit: Limit = "published",
    progress: bool | None = None,
) -> pd.DataFrame | ScanSummary | dict[str, pd.DataFrame] | dict[str, ScanSummary]:
    """Test every variant of a genome for association, in the order of the input.

    Chromosome X is tested as in PLINK 2, if a column gives the sex. Y, MT, multi-allelic sites and
    haploid calls elsewhere are skipped and counted.

    Parameters
    ----------
    genotypes
        A .bed, .ped, .pgen, VCF, BCF or BGEN file, or a list of files with the same samples; a
        NumPy or Dask matrix with a row for each sample; or a data set from `setupSNP`. The effect
        allele is PLINK's A1, the ALT allele, BGEN's second allele, or the one that a matrix counts.
    pheno, covar
        The phenotypes and the covariates: files in PLINK's conventions, or DataFrames, which are
        matched by sample id. With a matrix they may be arrays, and with a data set the names of its
        columns. `covar` may be a list of files. By default the phenotype is that of the .fam or
        .psam file.
    pheno_name
        The column of the trait. By default it is the first that is not an id, a parent, sex or a
        covariate. With a list, the genotypes are read once for all the traits, and each has its own
        samples, null model and results, as in a run alone.
    covar_name
        The columns of the covariates; by default all.
    tests
        The names of any tests on a table, which are applied to the uncorrected counts. With
        covariates or a quantitative trait, they are the tests of `score_test`.
    method
        "asy" gives large-sample p-values. "conditional" gives ones that stay accurate when they are
        very small; without covariates it is the same as "exact". "auto" starts from the
        large-sample p-value. Where that is below 0.05, it reports the conditional one instead if
        that is more than twice as large.
    $threads
    client
        A Dask ``distributed.Client``, to spread the work over its workers. The output is the same.
    out
        A .tsv, .tsv.gz or .parquet file to which results are written as they come. "{trait}" in its
        name stands for the trait's. If the scan fails part way, the finished rows are kept with
        ".incomplete" before the ending.
    categorical
        The covariates whose numbers are codes of groups.
    condition
        The variants, among the genotypes, to add as covariates: a list of ids, or a file of them.
        Samples without a call at any of them are left out.
    kinship
        To correct the tests and standard errors for relatives: the table of ``plink2
        --make-king-table``, or a .fam or .psam file that names the parents, which may be the
        genotypes' own. This is not a mixed model, and does not replace principal components.
    case, control
        The value of the trait, or a list of values, that marks each group. Samples with other
        values are left out. By default they are 2 and 1, or 1 and 0, or labels that say which is
        which.
    sex, male, female
        For chromosome X: the column of sex, and the value or values that mark each sex. By default
        the column is found by its heading, and has 1 and 2 or words.
    male_dosage
        The highest DS that a male can have on X in a VCF, 1 or 2. By default the file shows it.
    iid_only
        Whether to match samples without their family ids.
    rank_normal
        For a skewed quantitative trait: whether to replace its residuals by the normal scores of
        their ranks.
    missing_calls
        "omit" tests each variant in the samples that have a call. "mean" fills in the variant's
        mean instead, which gives false hits where missing calls follow the trait.
    dosage
        True uses imputed dosages, also those in a matrix, and False uses hard calls. By default the
        dosages of a .pgen or BGEN file are used, and those of a VCF only if it has no GT field.
    min_dp, min_gq
        In a VCF or BCF file, a call whose depth or quality is below this is missing.
    pass_only
        Whether to test only the sites whose FILTER is PASS or empty, in a VCF, BCF or .pvar file.
    sample
        The .sample file of BGEN input, or a plain list of its ids; or several such files. It is not
        needed if it has the same name as the BGEN file, or if that holds the ids.
    autosomes
        The number of autosomes, after which the codes of X, Y, XY and MT follow. By default it
        comes from a ``##chrSet`` line, or is 22.
    format
        "full", or "ssf" to write the first test to `out` in the GWAS Catalog's GWAS-SSF.
    maf, mac, call_rate, hwe, info
        A variant is tested only if it has at least this minor allele frequency, minor allele
        count, call rate, Hardy-Weinberg p-value in controls, and imputation quality.
    chrom, region
        The chromosomes, such as "1-3,7", and the regions, such as "6:29000000-33000000", to test.
    keep, remove
        The samples to keep, or to leave out: a file or a list of ids.
    extract
        The variants to keep: a file or a list of ids.
    x
        CATT's score for the heterozygote.
    $limit
    $progress

    Returns
    -------
    pandas.DataFrame, ScanSummary or dict
        Without `out`, a row for each variant; ``attrs["summary"]`` then has the `ScanSummary` as a
        dict. With `out`, the `ScanSummary`. For a list of traits, a dict of these by trait.

    Examples
    --------
    $example
    >>> results = ra.scan(d, "case", tests=["CATT", "MAX3"]).set_index("id")
    >>> results.loc["snp01", ["case_0", "case_1", "case_2"]].astype(int).tolist()  # as in R
    [84, 122, 35]
    >>> results.MAX3_p.idxmin()
    'snp05'
    """
    kind, n_threads = output.kind_of(out, format), thread_count(threads)
    options = ReadOptions.of(dosage, sample, min_dp, min_gq, pass_only, male_dosage)
    source = open_source(genotypes, options, autosomes)
    autosomes = autosomes_of(source, autosomes)
    filters = Filters.of(maf, call_rate, hwe, info, chrom, region, extract, autosomes, mac)
    if filters.info and not source.dosages:
        raise ValueError(f"{arg('info')} filters dosages, and this scan is of hard calls")
    if format == "ssf":
        ssf.refuse_other_species(autosomes)

    cohort = Cohort.of(
        source.samples, pheno, covar, covar_name, categorical, keep, remove, iid_only
    )
    names = _trait_names(pheno_name, cohort)
    paths = _output_paths(
        out, names, [source.files, covar, [pheno, keep, remove, extract, condition, kinship]]
    )
    sexes = _sexes(source, cohort, StatedSex(sex, male, female))
    nobody = np.zeros(len(source.samples.ids), dtype=bool)
    chromosome_x = ChromosomeX(sexes.male if sexes else nobody, autosomes)
    cohort = cohort.conditioned_on(genotypes_of(variant_ids(condition), source, chromosome_x))
    cohort = cohort.related_by(kinship, sexes.male if sexes else nobody, iid_only)
    relatives, reading = cohort.kinship, Reading("plink", None, case, control)
    studies = traits.for_each(names, partial(cohort.study, reading=reading))
    counts = {name: cohort.counts(study) for name, study in studies.items()}
    del source.samples, cohort  # a biobank's ids and tables are large

    ranked = checked_flag(rank_normal, "rank_normal")
    wanted = names_of_tests(tests)[: 1 if format == "ssf" else None]  # it has room for one p-value

    def fitted(name: str) -> TraitScan:
        study = studies[name]
        statistics = statistics_for(study, wanted, method, relatives is not None, x=x, limit=limit)
        request = Request(
            statistics,
            method_for(study, method),
            filters,
            ranked,
            source.dosages,
            missing_calls,
            relatives,
        )
        return TraitScan(study, sexes, counts[name], Analysis(study, sexes, request))

    scans = traits.for_each(names, fitted)
    form = output.Format(kind, wanted[0] if format == "ssf" else None)
    run = Run([Job(own.analysis, own.study.used, form) for own in scans.values()], sexes)
    pieces = run.blocks_done(source, chromosome_x, n_threads, client, progress)
    results = _results(scans, run, pieces, paths)
    return results if _is_list(pheno_name) else results[names[0]]
