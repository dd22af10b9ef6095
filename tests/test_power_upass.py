"""U-PASS, and the GWAS Catalog."""

import gzip
import zipfile
from itertools import count

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyrassoc as ra
from pyrassoc import power
from tests.slow import power as slow

HEADER = [
    *("PUBMEDID", "FIRST AUTHOR", "STUDY", "DISEASE/TRAIT", "INITIAL SAMPLE SIZE"),
    *("REPLICATION SAMPLE SIZE", "STRONGEST SNP-RISK ALLELE", "SNPS", "RISK ALLELE FREQUENCY"),
    *("P-VALUE", "PVALUE_MLOG", "OR or BETA", "95% CI (TEXT)"),
]
LARGE = "12,000 European ancestry cases, up to 1,500 Japanese, Korean ancestry cases,20000 controls"
SMALL = "200 European ancestry cases, 300 European ancestry controls"
# Invented findings: title, initial and replication samples, SNP, frequency, p, effect, interval
FINDINGS = [
    (
        '"Open quote',
        LARGE,
        "1,000 cases and 2,000 controls",
        "rs1",
        "0.3",
        "1E-400",
        "1.5",
        "[1.4-1.6]",
    ),
    ('A 5" gap', SMALL, "NA", "rs2", ".25 (EA)", "2E-8", "1.1", "[NR]"),
    ("Protective", SMALL, "", "rs3", "0.9", "3E-9", "0.8", ""),
    ("Families", SMALL, "300 trios", "rs4", "4E-3", "1E-6", "2", "[1.5-2.7] (Het)"),
    ("Beta", SMALL, "NA", "rs5", "0.4", "1E-9", "1.2", "[1.1-1.3] unit increase"),
    ("No frequency", SMALL, "NA", "rs6", "NR", "1E-9", "1.2", "[1.1-1.3]"),
    ("No effect", SMALL, "NA", "rs7", "0.2", "1E-9", "", ""),
    ("Interaction", SMALL, "NA", "rs8 x rs9", "0.2", "1E-9", "3", "[NR]"),
]
ROWS = [
    ["1", "Müller A", title, "Asthma", first, second, f"{snp}-A", snp, raf, p, "", effect, interval]
    for title, first, second, snp, raf, p, effect, interval in FINDINGS
]
CATALOG = "".join("\t".join(row) + "\n" for row in [HEADER, *ROWS])


@pytest.fixture
def download(tmp_path):
    path = tmp_path / "associations.tsv"
    path.write_text(CATALOG, encoding="utf-8")
    return path


@pytest.mark.parametrize("allelic", [False, True])
def test_gaos_formula(allelic):
    n, phi, f, R = 3000, 0.3, 0.2, 1.5
    theta = f * R * phi / (f * R + 1 - f) + f * (1 - phi)
    delta = np.sqrt(n * (1 + allelic)) * (theta - f) * (1 - phi)
    noncentrality = delta**2 / (theta * (1 - theta) * phi * (1 - phi))
    expected = stats.ncx2.sf(stats.chi2.isf(5e-5, 1), 1, noncentrality)
    assert power.unified(n, phi, f, R, 5e-5, allelic) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("n", "phi", "f", "R", "alpha"),
    [
        (10_000, 0.5, 0.3, 1.28, 5e-8),
        (10_000, 0.85, 0.5, 1.3, 5e-5),
        (100_000, 0.05, 0.3, 1.2, 5e-8),
        (1000, 0.5, 0.004, 3, 5e-8),
    ],
)
def test_simulated_fisher_tests_confirm_it(n, phi, f, R, alpha):
    cases, rng = round(n * phi), np.random.default_rng(0)
    simulated = slow.simulated_fisher_power(cases, n - cases, f, R, alpha, 1000, rng)
    assert power.unified(n, phi, f, R, alpha) == pytest.approx(simulated, abs=0.05)  # 3 s.e.


def test_a_warning_where_fishers_test_falls_far_short():
    with pytest.warns(ra.RassocWarning, match="approximation is poor"):
        promised = power.unified(10_000, 0.05, 0.01, 4.5, 5e-8)
    rng = np.random.default_rng(0)
    assert promised - slow.simulated_fisher_power(500, 9500, 0.01, 4.5, 5e-8, 1000, rng) > 0.2


@pytest.mark.parametrize(
    ("cases", "controls", "alpha"),
    [(500, 500, 5e-8), (50, 950, 5e-8), (850, 150, 5e-5), (3, 3, 0.05)],
)
def test_calibration_numbers_against_fishers_test(cases, controls, alpha):
    def first(table):
        rejects = (
            stats.fisher_exact(table(m), "greater").pvalue <= alpha + 1e-15 for m in count(1)
        )
        return next(m for m, rejected in enumerate(rejects, 1) if rejected)

    assert power.minimum_calibration_numbers(cases, controls, alpha) == (
        first(lambda m: [[m, cases - m], [0, controls]]),
        first(lambda m: [[cases, 0], [controls - m, m]]),
    )


def test_calibration_numbers_at_the_extremes():
    assert power.minimum_calibration_numbers(5, 5, 5e-8) == (np.inf, np.inf)
    huge = power.minimum_calibration_numbers([10**6, 10**9], [10**6, 10**9], 5e-8)
    assert huge.tidy().risk.tolist() == [25, 25]  # 2^-25 is the first power of 2 under 5e-8


def test_the_rare_variant_zone():
    # 50 cases and 950 controls need 6 carriers. These frequencies give 5.5 and 6.8.
    f = np.array([0.001, 0.00125])
    free = power.unified(1000, 0.05, f, 100, 5e-8, correct=False)
    assert (free > 0.99).all()
    assert power.unified(1000, 0.05, f, 100, 5e-8).tolist() == [0, free[1]]
    assert power.unified(1000, 0.05, 1 - f, 1 / 100, 5e-8) == pytest.approx([0, free[1]])
    assert power.unified(500, 0.05, f, 100, 5e-8, allelic=True).tolist() == [0, free[1]]
    assert power.unified(1000, 0.05, 0.9, 100, 5e-8) == 0  # too few of the other variant


@pytest.mark.parametrize(("f", "R"), [(0.01, 4), (0.7, 1.6), (0.2, 0.5), (0.002, 8)])
def test_the_best_split_of_a_fixed_total(f, R):
    cases = np.arange(1, 3000)
    powers = power.unified(3000, cases / 3000, f, R, 5e-8)
    best = power.best_case_fraction(f, R, 5e-8, n=3000)
    assert (best.n_cases, best.n_controls) == (cases[powers.argmax()], 3000 - best.n_cases)
    assert best.tidy().power[0] == pytest.approx(powers.max())


def test_the_fewest_cases_for_fixed_controls():
    cases = np.arange(1, 20_000)
    powers = power.unified(cases + 5000, cases / (cases + 5000), 0.1, 1.4, 5e-8, True)
    best = power.best_case_fraction(0.1, 1.4, 5e-8, n_controls=5000, power=0.9, allelic=True)
    assert best.n_cases == cases[np.argmax(powers >= 0.9)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: power.unified(100, 1, 0.1, 2, 0.05), "phi"),
        (lambda: power.unified(100, 0.5, 0.1, 0, 0.05), "R must"),
        (lambda: power.best_case_fraction(0.1, 2, 0.05), "either n"),
        (lambda: power.best_case_fraction(0.1, 1, 0.05, n=99), "odds ratio of 1"),
        (lambda: power.best_case_fraction(1e-5, 2, 5e-8, n=99), "too rare"),
        (lambda: power.best_case_fraction(0.1, 1.1, 5e-8, n_controls=500), "no number of cases"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_reading_a_download(download):
    left_out = (
        "4 rows left out: 1 with a beta, 1 on an interaction.*1 without an odds.*1 without a f"
    )
    with pytest.warns(ra.RassocWarning, match=left_out):
        found = power.read_gwas_catalog(download)
    assert found.snp.to_dict() == {2: "rs1", 3: "rs2", 4: "rs3", 5: "rs4"}
    assert found.raf.tolist() == [0.3, 0.25, 0.9, 0.004]
    assert found.odds_ratio.tolist() == [1.5, 1.1, 0.8, 2]
    assert found.neg_log10_p.tolist() == pytest.approx([400, 7.69897, 8.522879, 6])
    np.testing.assert_array_equal(found.n_cases, [14_500, 200, 200, np.nan])
    np.testing.assert_array_equal(found.n_controls, [22_000, 300, 300, np.nan])


@pytest.mark.parametrize(
    "text", ["12 000 cases, 300 controls", "200 cases 300 controls", f"{SMALL}, about 80 trios"]
)
def test_an_unclear_sample_is_not_guessed(download, text):
    download.write_text(CATALOG.replace(SMALL, text), encoding="utf-8")
    assert power.read_gwas_catalog(download).n_cases.isna().tolist() == [False, True, True, True]


@pytest.mark.parametrize("form", ["gz", "zip", "utf-16", "csv", "european", "xlsx"])
def test_other_forms_of_the_download(download, tmp_path, form):
    path, frame = tmp_path / f"saved.{form}", pd.DataFrame(ROWS, columns=HEADER)
    if form == "gz":
        path.write_bytes(gzip.compress(download.read_bytes()))
    elif form == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(download, download.name)
    elif form == "utf-16":
        path.write_text(CATALOG, encoding="utf-16")
    elif form == "xlsx":
        frame.to_excel(path, index=False)
    elif form == "european":
        for name in ("RISK ALLELE FREQUENCY", "OR or BETA"):
            frame[name] = frame[name].str.replace(".", ",")
        frame.to_csv(path, sep=";", index=False)
    else:
        frame.to_csv(path, index=False)
    pd.testing.assert_frame_equal(power.read_gwas_catalog(path), power.read_gwas_catalog(download))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tb\n1\t2\n", "not a GWAS Catalog"),
        ("\t".join(HEADER), "no rows"),
        ("\t".join(HEADER) + "\n" + "\t".join(ROWS[4]), "1 with a beta"),
    ],
)
def test_files_without_findings(download, text, message):
    download.write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        power.read_gwas_catalog(download)


def test_findings_are_judged_by_their_own_study_or_a_stated_one(download):
    with pytest.warns(ra.RassocWarning, match="1 finding could not be judged"):
        own = power.underpowered_findings(download)
    assert own.snp.tolist() == ["rs2", "rs3"]
    assert own.power.iloc[0] == power.unified(500, 0.4, 0.25, 1.1, 5e-8, allelic=True)
    findings = power.read_gwas_catalog(download)
    assert power.underpowered_findings(findings, 2000, 2000).snp.tolist() == ["rs2", "rs4", "rs3"]
    assert power.underpowered_findings(findings, 10**6, 10**6).empty
    with pytest.raises(ValueError, match="both n_cases= and n_controls="):
        power.underpowered_findings(findings, 3000)
    with pytest.raises(ValueError, match="no study sizes"):
        power.underpowered_findings(findings[["raf", "odds_ratio"]])
