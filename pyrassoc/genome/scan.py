"""`scan`: every variant of a genome."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

from pyrassoc.base.arguments import arg
from pyrassoc.base.checks import checked_flag, checked_whole
from pyrassoc.base.chromosomes import HUMAN_AUTOSOMES
from pyrassoc.base.docstrings import documented
from pyrassoc.base.progress import progress_bar
from pyrassoc.base.types import Covariates, Limit, ScanMethod, TestNames, Values
from pyrassoc.base.warn import guess, warn
from pyrassoc.core import exact
from pyrassoc.core.arrays import Ints
from pyrassoc.core.cluster import cluster_map
from pyrassoc.core.statistics import Statistic, canonical_name, score_statistic, statistic_named
from pyrassoc.core.threads import ordered_map, thread_count
from pyrassoc.genome import notices, output, ssf
from pyrassoc.genome.analysis import ON_X, Analysis
from pyrassoc.genome.blocks import Block, Source
from pyrassoc.genome.filters import Filters
from pyrassoc.genome.request import Request
from pyrassoc.genome.sources import open_source
from pyrassoc.genome.summary import ScanSummary, ScanTotals, bins_of
from pyrassoc.io import write
from pyrassoc.io.source import FilePath
from pyrassoc.score.methods import check_conditional
from pyrassoc.study.genotyped.cohort import Cohort
from pyrassoc.study.genotyped.sexes import StatedSex, find_sexes
from pyrassoc.study.subjects import Study
from pyrassoc.study.trait import Labels, Reading

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client

    from pyrassoc.genome.scan_types import ScanOptions

METHODS = ("auto", "asy", "conditional", "exact")


def _autosomes(given: int | None, source: Source) -> int:
    if given is None:
        return source.autosomes or HUMAN_AUTOSOMES
    if source.autosomes not in (None, checked_whole(given, "autosomes", 1)):
        raise ValueError(
            f"{arg('autosomes', given)}, but the ##chrSet line gives {source.autosomes}"
        )
    return int(given)


def _statistics(
    tests: str | Iterable[str], method: str, study: Study, **options: Any
) -> dict[str, Statistic]:
    names = [
        canonical_name(name) for name in (tests.split(",") if isinstance(tests, str) else tests)
    ]
    if not names:
        raise ValueError("name at least one test")
    if method not in METHODS:
        raise ValueError(
            f"a scan's method is 'auto', 'conditional', 'asy' or 'exact', not {method!r}"
        )
    check_conditional(study.quantitative, study.adjusted, int(study.used.sum()), method)
    choose = score_statistic if study.quantitative or study.adjusted else statistic_named
    return {name: choose(name, **options) for name in names}


@dataclass(frozen=True)
class _Done:
    encoded: Any
    read: int
    written: int
    sparse: int
    skipped: Counter[str]
    notes: Counter[str]
    bins: dict[str, Ints]


def _process(job: tuple[Analysis, output.Format], block: Block) -> _Done:
    analysis, form = job
    results = analysis.run(block)
    bins = {
        name: bins_of(results.columns[f"{name}_neg_log10_p"]) for name in analysis.request.tests
    }
    sparse = int(results.columns["sparse"].sum())
    if form.ssf_test:
        results = ssf.as_ssf(results, form.ssf_test)
    counts = results.n_read, len(results.variants), sparse
    return _Done(output.encode(results, form), *counts, results.skipped, results.notes, bins)


def _tallied(finished: Iterator[_Done], tally: ScanTotals, bar: Any, of_sex: str) -> Iterator[Any]:
    for done in finished:
        if of_sex and done.notes[ON_X] and not tally.notes[ON_X]:
            guess(of_sex)
        tally.read += done.read
        tally.written += done.written
        tally.sparse += done.sparse
        tally.skipped += done.skipped
        tally.notes += done.notes
        for name, bins in done.bins.items():
            tally.count_p_values(name, bins)
        bar.update(done.read)
        yield done.encoded
    notices.refuse_if_untestable(tally)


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
@documented
def scan(
    genotypes: FilePath | Sequence[FilePath] | Values,
    pheno: FilePath | Values | None = None,
    pheno_name: str | None = None,
    covar: FilePath | Covariates | None = None,
    tests: TestNames = ("CATT", "MAX3"),
    method: ScanMethod = "auto",
    threads: int | None = None,
    client: Client | None = None,
    out: FilePath | None = None,
    *,
    covar_name: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
    case: Labels = None,
    control: Labels = None,
    sex: str | None = None,
    male: Labels = None,
    female: Labels = None,
    iid_only: bool = False,
    rank_normal: bool = False,
    missing_calls: Literal["omit", "mean"] = "omit",
    dosage: bool | None = None,
    sample: FilePath | None = None,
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
) -> pd.DataFrame | ScanSummary:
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
        covariate.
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
        A .tsv, .tsv.gz or .parquet file to which results are written as they come. It is kept only
        if the scan finishes.
    categorical
        The covariates whose numbers are codes of groups.
    case, control
        The value of the trait, or a list of values, that marks each group. Samples with other
        values are left out. By default they are 2 and 1, or 1 and 0, or labels that say which is
        which.
    sex, male, female
        For chromosome X: the column of sex, and the value or values that mark each sex. By default
        the column is found by its heading, and has 1 and 2 or words.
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
    sample
        The .sample file of BGEN input. It is not needed if it has the same name as the BGEN file,
        or if that holds the ids.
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
    pandas.DataFrame or ScanSummary
        Without `out`, a row for each variant; ``attrs["summary"]`` then has the `ScanSummary` as a
        dict. With `out`, the `ScanSummary`.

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
    source = open_source(
        genotypes, None if dosage is None else checked_flag(dosage, "dosage"), sample
    )
    filters = Filters.of(
        maf, call_rate, hwe, info, chrom, region, extract, _autosomes(autosomes, source), mac
    )
    if filters.info and not source.dosages:
        raise ValueError(f"{arg('info')} filters dosages, and this scan is of hard calls")
    if out is not None:
        given = (
            pheno,
            *(covar if isinstance(covar, list | tuple) else [covar]),
            keep,
            remove,
            extract,
        )
        files = [name for name in given if isinstance(name, str | os.PathLike)]
        write.checked_output(out, [*source.files, *files])
    reading = Reading("plink", None, case, control)
    cohort = Cohort.of(
        source.samples, pheno, covar, covar_name, categorical, keep, remove, iid_only
    )
    study = cohort.study(pheno_name or cohort.default_trait(), reading)
    sexes, counts = find_sexes(cohort.tables, StatedSex(sex, male, female)), cohort.counts(study)
    del source.samples, cohort  # a biobank's ids are large
    statistics = _statistics(tests, method, study, x=x, limit=limit)
    if format == "ssf":  # it has room for one p-value
        statistics = dict([next(iter(statistics.items()))])
    if (
        method == "auto"
        and not (study.quantitative or study.adjusted)
        and study.used.sum() > exact.MAX_SUBJECTS
    ):
        warn(f"with over {exact.MAX_SUBJECTS:,} subjects, all p-values are large-sample ones")
        method = "asy"
    request = Request(
        statistics,
        method,
        filters,
        checked_flag(rank_normal, "rank_normal"),
        source.dosages,
        missing_calls,
    )
    analysis = Analysis(study, sexes, request)
    form = output.Format(kind, next(iter(statistics)) if format == "ssf" else None)
    job, tally, empty = (analysis, form), ScanTotals(), analysis.run(None)
    if client is None:
        finished: Any = ordered_map(partial(_process, job), source.blocks(study.used), n_threads)
    else:
        finished = cluster_map(client, _process, job, source.blocks(study.used))
    with closing(finished), progress_bar(source.n_variants, "variants", progress) as bar:
        pieces = _tallied(finished, tally, bar, sexes.guessed if sexes else "")
        if out is None:
            frame = output.as_frame(empty, pieces)
        else:
            with write.replacing(out) as scratch:
                output.write(scratch, form, empty, pieces)

    notices.warn_of_gaps(tally)
    notices.warn_of_doubts(tally, study.name, request)
    variants = {"read": tally.read, "written": tally.written, "flagged as sparse": tally.sparse}
    lines = [str(study.description), *(["Genotypes: dosages"] if source.dosages else [])]
    if tally.notes[ON_X]:
        variants[ON_X] = tally.notes[ON_X]
        lines.append(analysis.model_of_x())
    summary = ScanSummary(
        counts,
        variants,
        dict(tally.skipped),
        {name: tally.inflation(name) for name in statistics},
        None if out is None else str(out),
        "\n".join(lines),
    )
    if out is not None:
        return summary
    frame.attrs["summary"] = dict(vars(summary))
    return frame
