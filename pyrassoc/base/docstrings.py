"""Text that many docstrings share. A line ``$name`` in a docstring stands for `SHARED[name]`."""

from __future__ import annotations

import re
import textwrap
from typing import TypeVar

from pyrassoc.base.references import REFERENCES

_CITED = ("zang", "gonzalez", "li", "langaas", "gao", "snpassoc", "schaid", "lake")
_Object = TypeVar("_Object")
_PLACEHOLDER = re.compile(r"^( *)\$(\w+)$", re.MULTILINE)

SHARED = {
    # Parameters
    "table": """data
    Counts of shape (2, 3), or (..., 2, 3) for many SNPs. The rows are cases and controls, and
    the columns are 0, 1 and 2 copies of an allele.""",
    "method": """method
    How the p-value is found: "asy" (asymptotic), "exact" (conditional on the table's margins),
    "perm" (permutation), "boot" (parametric bootstrap) or "bvn" (simulation from the
    asymptotic normal distribution).""",
    "m": """m
    The number of replicates for "perm", "boot" and "bvn"; 100,000 by default.""",
    "alternative": """alternative
    "two.sided"; or "greater" or "less", to test for a positive or a negative statistic only.""",
    "limit": """limit
    The asymptotic distribution of CMAX and CLRT: "published" is the paper's conservative
    mixture of chi-squares, and "sharp" is the true one.""",
    "correct": """correct
    Whether to add 0.5 to every cell of a table that has an empty cell, as Rassoc does. The
    "exact" and "perm" methods never do.""",
    "data_name": """data_name
    What to call the data when the result is printed.""",
    "rng": """rng
    A seed or a NumPy Generator. See `set_seed` for R's own random numbers.""",
    "threads": """threads
    The number of threads; by default one for each core.""",
    "progress": """progress
    Whether to show a progress bar. By default one appears if the run proves long.""",
    "data": """data
    A data set from `setupSNP` or `read_study`.""",
    "formula": """formula
    The trait alone, "case", or with covariates, "case ~ age + sex".""",
    "models": """model
    "all", or one or more of "codominant", "dominant", "recessive", "overdominant" and
    "log-additive". The beginning of a name is enough.""",
    "subset": """subset
    The subjects to use: a condition such as "age > 50", a mask, an Index of row labels, or
    positions.""",
    "quantitative": """quantitative
    Whether the trait is quantitative. By default it is if it has more than two values.""",
    "genotypingRate": """genotypingRate
    A SNP is tested only if more than this percentage of the subjects have complete data.""",
    "level": """level
    The level of the confidence intervals.""",
    "case_as_in_r": """case, control
    The value of a binary trait, or a list of values, that marks each group. Subjects with other
    values are left out. By default, as in R, the second of two sorted values marks the cases.""",
    "case_by_words": """case, control
    The value of a binary trait, or a list of values, that marks each group. Subjects with other
    values are left out. By default labels such as "case" and "control" go by their meaning,
    and the larger of two numbers marks the cases.""",
    "fisher": """fisher
    Whether to use Fisher's exact test for an unadjusted model whose table has an empty cell, as
    R does. All other p-values are from likelihood ratio tests, or F tests for a quantitative
    trait.""",
    "wg": """x
    A result of `WGassociation`.""",
    "snp_or_wg": """o
    A SNP, or a result of `WGassociation`.""",
    "calls": """sep
    What separates the alleles: "" for nothing, or None to detect it.
name_genotypes
    The three codes that stand for A/A, A/B and B/B, such as [0, 1, 2]. They keep this order.
reorder
    Whether the "common" or the "minor" homozygote is the reference.
remove_spaces, allow_partial_missing
    Accepted so that R calls carry over. Spaces around an allele are always removed. A call with
    one allele missing is read as missing, or is an error if `allow_partial_missing` is set.
na_values
    More codes for a missing call.""",
    "study_file": """path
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
codebook
    A file or a DataFrame as `codebook` gives it. Its rows replace what would be recognised for
    their columns; it needs only `column`, `role`, `value` and `meaning`.""",
    "matched": """matched
    The column that gives each subject's matched pair or set, or a vector. The analysis is then
    conditional on the number of cases in each set, as in R's ``clogit``.""",
    "reading": """sheet
    The sheet of a workbook. By default it is the first that has data.
sep, decimal, encoding
    The separator, the decimal mark and the encoding of a text file. They are detected by default.
missing
    More codes for a missing value in any column, such as -9.""",
    "geno": """geno
    The result of `make_geno`, or a table with two columns of alleles for each locus.
miss_val
    The codes for a missing allele in such a table.""",
    "locus_label": """locus_label
    A name for each locus, for the output.""",
    "y": """y
    The trait, with a value for each subject.""",
    "haplotype_scores": """trait_type
    "gaussian", "binomial", "poisson" or "ordinal".
offset
    For a Poisson trait, each subject's exposure (not its logarithm).
x_adj
    Covariates, with a row for each subject.
min_count, skip_haplo
    Haplotypes with a frequency below `skip_haplo` are not tested. By default it is the frequency
    at which `min_count` copies are expected in the sample.
haplo_effect
    "additive", "dominant" or "recessive".
eps_svd
    The relative size below which a singular value of the scores' covariance matrix counts as 0.
simulate
    Whether to add permutation p-values.
sim_control, em_control
    The results of `score_sim_control` and `haplo_em_control`.""",
    "score_settings": """**settings
    Any setting of `score_sim_control` or `haplo_em_control`, such as ``max_sim=5000``.""",
    "ax": """ax
    The Matplotlib Axes to draw on. By default a new figure is made.""",
    "scan_result": """result
    What `scan` returned, or the file that it wrote.
test
    The test to show; by default the first.""",
    "disease_model": """model
    A `power.Model`, such as `power.odds_ratios` gives.""",
    "group_sizes": """n_cases, n_controls
    The numbers of cases and of controls.""",
    "alpha": """alpha
    The significance level.""",
    "test_options": """**options
    The test's own `x`, `alternative` or `limit`; see `CATT` and `CMAX`.""",
    "population": """prevalence
    The prevalence of the disease. If it is given, effects are relative risks, not odds ratios.
inbreeding
    The inbreeding coefficient; 0 gives Hardy-Weinberg proportions.""",
    "allelic": """allelic
    Whether frequencies and odds ratios are those of alleles, of which each subject has two.
    Otherwise they are those of subjects who carry the variant.""",
    "power_method": """method
    None for the power of `power.analytic`; "asy" or "exact" for that of `power.exact` with this
    kind of p-value.""",
    # Attributes and results
    "study": """study
    A description of the trait, the cases, the covariates and the subjects who were left out.""",
    "test_result": """TestResult
    The statistic and its p-value: numbers for one table, and arrays for many.""",
    "axes": """matplotlib.axes.Axes
    The Axes that were drawn on.""",
    # Examples
    "example": '>>> import pyrassoc as ra\n>>> d = ra.setupSNP(ra.data("example"))',
    **{key: textwrap.fill(REFERENCES[key], 88) for key in _CITED},
}


def _shared(line: re.Match[str]) -> str:
    indent, name = line.groups()
    return indent + SHARED[name].replace("\n", "\n" + indent)


def documented(thing: _Object) -> _Object:
    """Fill in the shared text of a function's or a class's docstring."""
    if thing.__doc__:  # python -OO drops docstrings
        thing.__doc__ = _PLACEHOLDER.sub(_shared, thing.__doc__)
    return thing
