"""The tests and effects of pooled scans."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import pyrassoc as ra
from pyrassoc.core.kernels import saddlepoint
from pyrassoc.genome import columns
from tests.cohorts import joint_scan, pooled_and_warnings, saved, scan_of, subjects
from tests.filesets import Cohort, imputed_chances, write_records
from tests.slow import conditional as slow

RELEASES = Path(__file__).parents[1] / "reference_data"
USUAL = ["CATT", "MAX3", "MINP"]
SINCE_RELEASE_2 = [*columns.SCORES, *columns.BY_STATUS, columns.SE_METHOD]


@pytest.fixture(scope="module")
def cohorts():
    rng = np.random.default_rng(1)
    frequencies = np.geomspace(0.004, 0.5, 1500)
    return [subjects(rng, frequencies, *size) for size in ((1500, 25), (900, 40), (1200, 15))]


@pytest.fixture(scope="module")
def scans(cohorts):
    return [scan_of(*cohort, method="asy") for cohort in cohorts]


def test_the_statistics_are_those_of_all_subjects_together():
    rng, tests = np.random.default_rng(0), ["CATT", "MAX3", "REC", "MERT", "Pearson", "CMAX"]
    frequencies = np.geomspace(0.01, 0.95, 40)
    cohorts = [subjects(rng, frequencies, n, 60, missing=0) for n in (150, 400, 900)]
    found = ra.pool_scans([scan_of(*x) for x in cohorts], tests, method="asy")
    expected = joint_scan(cohorts, tests=tests, method="asy")
    shared = [*columns.BINARY_COUNTS, "n", "eaf", "MAX3_model"]
    shared += [f"{test}_{end}" for test in tests for end in ("stat", "p")]
    pd.testing.assert_frame_equal(found[shared], expected[shared], rtol=1e-5)


@pytest.mark.parametrize("test", USUAL)
def test_p_values_are_near_the_exact_ones_over_strata(test):
    """Three cohorts with 1%, 5% and 25% cases, and effects that reach p = 1e-7."""
    rng, ratios, normal = np.random.default_rng(2), [], []
    for frequency in np.geomspace(0.01, 0.3, 10):
        tables = []
        for cases, controls in ((20, 2000), (30, 600), (25, 75)):
            rows = ((cases, frequency + 0.35 * frequency**0.5), (controls, frequency))
            tables.append([np.bincount(rng.binomial(2, f, n), minlength=3) for n, f in rows])
        parts = (slow.subjects_of([table]) for table in tables)
        scans = [scan_of(copies[:, None], y) for y, copies, _ in parts]
        exact = slow.stratified_p(test, tables)
        for method, found in (("conditional", ratios), ("asy", normal)):
            found.append(ra.pool_scans(scans, test, method=method)[f"{test}_p"][0] / exact)
    assert np.median(ratios) == pytest.approx(1, abs=0.03)
    assert 0.6 < min(ratios) < max(ratios) < 1  # as docs/pooling.md says of so unlike cohorts
    assert min(normal) < 0.1


def test_few_cases_give_no_false_hit_and_the_p_values_of_a_joint_scan(cohorts, scans):
    found, normal = (ra.pool_scans(scans, method=method) for method in ("auto", "asy"))
    assert normal.MAX3_p.min() < 5e-8
    assert found[[f"{test}_p" for test in USUAL]].min().min() > 1e-5
    rows = np.flatnonzero(found.MINP_p < 0.02)
    part = [(copies[:, rows], *rest) for copies, *rest in cohorts]
    joint = joint_scan(part, tests=USUAL, method="conditional")
    found = ra.pool_scans(scans, method="conditional").iloc[rows]
    for name in (f"{test}_p" for test in USUAL):
        assert found[name].to_numpy() == pytest.approx(joint[name].to_numpy(), rel=0.25)


def test_auto_mends_every_small_p_value_that_is_off_twofold(scans):
    tests = [*USUAL, "MERT", "Pearson"]
    auto, normal, full = (
        ra.pool_scans(scans, tests, method=method) for method in ("auto", "asy", "conditional")
    )
    for test in tests:
        p = f"{test}_p"
        off = (normal[p] < 0.05) & (full[p] > 2 * normal[p])
        assert off.any()
        assert list(auto[f"{test}_method"] == "conditional") == list(off)
        np.testing.assert_allclose(auto[p], np.where(off, full[p], normal[p]), rtol=1e-9)


def test_swapping_a_cohorts_alleles_changes_nothing(cohorts, scans):
    copies, *rest = cohorts[1]
    other = scan_of(np.where(copies < 0, -1, 2 - copies), *rest, method="asy")
    other = other.assign(effect_allele="g", other_allele="a")
    found, heard = pooled_and_warnings([scans[0], other, scans[2]])
    expected = ra.pool_scans(scans)
    effects = ["odds_ratio", "or_lower", "or_upper", "beta", "se", "Q", "Q_p", "I2"]
    pd.testing.assert_frame_equal(found[effects], expected[effects], rtol=0.01, atol=0.05)
    pd.testing.assert_frame_equal(*(x.drop(columns=effects) for x in (found, expected)), rtol=1e-4)
    assert found.attrs["summary"]["files"]["scan 2"]["with alleles swapped"] == len(found)
    assert heard == pooled_and_warnings(scans)[1]


@pytest.mark.parametrize("cases", [40, None])
def test_effects_equal_plink(plink, tmp_path, cases):
    rng, files = np.random.default_rng(3), []
    for k, n in enumerate((200, 300, 150, 250)):
        scan = scan_of(*subjects(rng, np.linspace(0.05, 0.9, 80), n, cases))
        if k % 2:  # the other allele is counted
            scan = scan_of(*subjects(rng, 1 - np.linspace(0.05, 0.9, 80), n, cases))
            scan = scan.assign(effect_allele="G", other_allele="A")
        files.append(saved(scan.drop(index=range(k, 5 * k)), tmp_path / f"{k}.tsv"))
        names = ["CHR", "BP", "SNP", "A1", "A2", "BETA", "SE"]
        own = scan.drop(index=range(k, 5 * k))[[*columns.VARIANT, "beta", "se"]]
        saved(own.set_axis(names, axis=1), tmp_path / f"{k}.plink")
    inputs, scale = sorted(tmp_path.glob("*.plink")), "logscale" if cases else "qt"
    out = plink("plink1.9", "--meta-analysis", *inputs, "+", scale, "study")
    expected = pd.read_csv(out.with_suffix(".meta"), sep=r"\s+", index_col="SNP")
    found = ra.pool_scans(files, "IVW").set_index("id").loc[expected.index]
    assert len(found) == 78  # PLINK leaves out the two that only one cohort has
    assert list(found.IVW_cohorts) == list(expected.N)
    effect = (found.odds_ratio, expected.OR) if cases else (found.beta, expected.BETA)
    np.testing.assert_allclose(*effect, atol=6e-5)
    np.testing.assert_allclose(found.IVW_p, expected.P, rtol=6e-4)
    np.testing.assert_allclose(found.Q_p, expected.Q, atol=6e-5)
    np.testing.assert_allclose(found.I2, expected.I, atol=6e-3)
    each = expected[["F0", "F1", "F2", "F3"]].to_numpy() - bool(cases)
    signs = np.where(np.isnan(each), "?", np.where(each > 0, "+", "-"))
    assert list(found.direction) == ["".join(row) for row in signs]


def test_effects_by_hand(scans):
    parts = [(0.5, 0.1), (np.nan, np.nan), (-0.1, 0.2)]
    given = [
        x[-1:].assign(beta=b, se=se, U_dom=0, U_rec=0)
        for x, (b, se) in zip(scans, parts, strict=True)
    ]
    found = ra.pool_scans(given).iloc[0]
    # The weights are 100 and 25.
    assert (found.beta, found.se, found.Q) == pytest.approx((0.38, 125**-0.5, 7.2))
    assert (found.I2, found.Q_p) == pytest.approx((620 / 7.2, stats.chi2.sf(7.2, 1)))
    assert (found.direction, found.cohorts) == ("+?-", 3)


def test_the_wald_test_is_not_trusted_with_few_copies(scans):
    given = [x.assign(U_dom=0, U_rec=0, beta=np.where(x.index == 0, 9, 0), se=1) for x in scans]
    found, (heard,) = pooled_and_warnings(given)
    assert "IVW_p" not in found
    assert "at 1 variant the pooled odds ratio is far from 1" in heard


def test_a_quantitative_trait():
    rng = np.random.default_rng(4)
    cohorts = [subjects(rng, np.linspace(0.05, 0.5, 30), n) for n in (1500, 2500)]
    scans = [scan_of(*cohort) for cohort in cohorts]
    (found, heard), joint = pooled_and_warnings(scans), joint_scan(cohorts, tests=USUAL)
    assert not heard
    # With a residual variance for each cohort, the trend test is that of their own slopes.
    weights = [(x.CATT_stat / x.beta) ** 2 for x in scans]
    slope = sum(w * x.beta for w, x in zip(weights, scans, strict=True)) / sum(weights)
    np.testing.assert_allclose(found.CATT_stat, slope * sum(weights) ** 0.5)
    assert np.corrcoef(found.MAX3_stat, joint.MAX3_stat)[0, 1] > 0.998
    np.testing.assert_allclose(found[["beta", "se"]], joint[["beta", "se"]], atol=0.006)
    assert list(found.n_2) == list(joint.n_2)

    copies, y, age = cohorts[1]
    heard = pooled_and_warnings([scans[0], scan_of(copies, 2.2 * y, age)])[1]
    assert "same units" in heard[0]
    with pytest.raises(ValueError, match="need cases and controls"):
        ra.pool_scans(scans, method="conditional")
    with pytest.raises(ValueError, match=r"cases and controls \(scan 2\) with a quantitative"):
        ra.pool_scans([scans[0], scan_of(copies, 1 * (y > 0))])


def test_chromosome_x_equals_a_scan_by_cohort_and_sex(tmp_path):
    rng, parts = np.random.default_rng(5), []
    for n in (500, 700):
        sex, status = rng.integers(1, 3, n), rng.choice([1, 2], n, p=[0.9, 0.1])
        first, second = rng.random((2, n, 30)) < np.geomspace(0.02, 0.5, 30)
        parts.append((first * 1 + np.where(sex[:, None] == 1, first, second), status, sex))
    scans = [
        ra.scan(Cohort(copies, status, [name] * 30, sex).write_bed(tmp_path / name))
        for (copies, status, sex), name in zip(parts, ("chrX", "23"), strict=True)
    ]
    joint = joint_scan([(*x[:2], x[2][:, None]) for x in parts], tests=USUAL, method="conditional")
    found = ra.pool_scans(scans, method="conditional")
    assert set(found.chrom) == {"chrX"}
    np.testing.assert_allclose(found.MAX3_stat, joint.MAX3_stat, rtol=1e-5)
    np.testing.assert_allclose(found.MINP_p, joint.MINP_p, rtol=0.1)


@pytest.fixture(scope="module")
def imputed():
    """Chances (samples, variants, 3), a trait and age. The last cases tend to be carriers."""
    rng, found = np.random.default_rng(6), []
    for n, cases in ((900, 15), (600, 20)):
        chances = imputed_chances(rng, np.geomspace(0.01, 0.3, 24), n).transpose(1, 0, 2)
        _, y, age = subjects(rng, [0.5], n, cases)
        for own in chances.transpose(1, 0, 2)[1::2]:
            own[np.flatnonzero(y)[-4:]] = own[np.argsort(own[:, 0])[:4]]
        found.append((chances, y, age))
    return found


def assert_safe_and_near(found, joint, normal):
    """The bound is loose where most of a few carriers are cases, and near at common variants."""
    ratios = (found / joint)[joint < 0.01]
    assert len(ratios) > 4
    assert ratios.min() > 0.8
    assert ratios.iloc[-2:].max() < 3
    assert (normal / joint).min() < 0.01


def test_dosages(imputed):
    cohorts = [(chances @ [0, 1, 2], *rest) for chances, *rest in imputed]
    scans = [scan_of(*cohort, dosage=True) for cohort in cohorts]
    found, normal = (ra.pool_scans(scans, method=x) for x in ("conditional", "asy"))
    joint = joint_scan(cohorts, dosage=True, tests=USUAL, method="conditional")
    stated = ["CATT_stat", "MAX3_stat", "eaf"]
    np.testing.assert_allclose(found[stated], joint[stated], rtol=1e-3)
    assert_safe_and_near(found.CATT_p, joint.CATT_p, normal.CATT_p)
    np.testing.assert_allclose(found.MINP_p, joint.MINP_p, rtol=0.35)  # of the nearest calls

    alone = scan_of(*cohorts[1], dosage=True, tests="CATT")
    found, (heard, *_) = pooled_and_warnings([scans[0], alone], method="asy")
    assert heard.startswith("MAX3, MINP left out 24 variants of scan 2")
    assert (set(found.CATT_cohorts), set(found.MAX3_cohorts)) == ({2}, {1})
    np.testing.assert_allclose(found.CATT_p, normal.CATT_p, rtol=1e-4)
    np.testing.assert_allclose(found.MAX3_stat, scans[0].MAX3_stat)


def test_genotype_probabilities(imputed, tmp_path):
    def scan(chances, y, covariates):
        cells = [["{:g},{:g},{:g}".format(*x) for x in row] for row in chances.transpose(1, 0, 2)]
        ids = [f"s{i}" for i in range(len(y))]
        given = pd.Series(y, ids, name="y"), None, pd.DataFrame(covariates, ids).add_prefix("x")
        vcf = write_records(tmp_path / "x.vcf", "GP", cells)
        return ra.scan(vcf, *given, USUAL, "conditional")

    scans = [scan(*cohort) for cohort in imputed]
    chances, y, age = (np.concatenate(part) for part in zip(*imputed, strict=True))
    first = np.arange(len(y))[:, None] < len(imputed[0][1])
    joint = scan(chances, y, np.hstack([first, age, first * age]))
    found, normal = (ra.pool_scans(scans, method=x) for x in ("conditional", "asy"))
    np.testing.assert_allclose(found.MAX3_stat, joint.MAX3_stat, rtol=1e-3)
    for name in ("CATT_p", "MINP_p"):
        assert_safe_and_near(found[name], joint[name], normal[name])


@pytest.mark.parametrize(("mean", "count"), [(0.01, 1), (0.3, 6), (5, 25), (400, 530)])
def test_the_saddlepoint_gives_poissons_tail(mean, count):
    out, shares = np.empty(2), np.array([[0.3, 0.7, 0.0], [0.3, 0.7, 0.0]])
    units = np.array([1.0, 0.5])
    limits, jumps = (count - 0.5 - mean) * units, np.outer(units, [1, 1, 50])
    saddlepoint.deviates(shares * mean * units[:, None] ** 2, jumps, limits, units, out)
    assert special.ndtr(-out) == pytest.approx(stats.poisson.sf(count - 1, mean), rel=0.06)


def test_relatives_widen_the_tails(scans):
    variances = ["V_dom", "V_rec", "V_cov"]
    related = [x.assign(**(1.5 * x[variances]), lambda_A=1.5, lambda_D=1.5) for x in scans]
    (found, heard), plain = pooled_and_warnings(related), ra.pool_scans(scans)
    np.testing.assert_allclose(found.CATT_stat, plain.CATT_stat / 1.5**0.5)
    small = plain.MINP_p < 0.003
    assert (found.MINP_p > 3 * plain.MINP_p)[small].all()
    assert "relatives" not in " ".join(heard)
    related[0].loc[700, ["U_dom", "beta"]] = 30, 3
    assert "at 1 variant a p-value" in pooled_and_warnings(related)[1][0]


@pytest.mark.parametrize("second", ["release/scans/scan.tsv.gz", "release2/scans/scan.tsv.gz"])
def test_released_scans_without_covariates_pool_wholly(second):
    """These files are all of one sample, so pooling two doubles each score and variance."""
    first = RELEASES / "release/scans/scan.tsv"
    found, (heard,) = pooled_and_warnings([first, RELEASES / second], method="asy")
    one = pd.read_csv(first, sep="\t")
    assert "the same counts at every variant" in heard
    for name in ("CATT_stat", "MAX3_stat"):
        np.testing.assert_allclose(found[name], one[name] * 2**0.5, rtol=1e-8)
    np.testing.assert_allclose(found.odds_ratio, one.odds_ratio, rtol=1e-8)
    np.testing.assert_allclose(
        found.se, np.log(one.or_upper / one.odds_ratio) / 1.959964 / 2**0.5, 1e-6
    )


@pytest.mark.parametrize(
    "name",
    ["release/scans/scan.parquet", "release2/scans/scan.parquet", "release2/scans/dosages.tsv"],
)
def test_released_scans_with_covariates_or_dosages_give_the_trend_test(name):
    path = RELEASES / name
    one = pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path, sep="\t")
    found, heard = pooled_and_warnings([path, one], method="asy")
    np.testing.assert_allclose(found.CATT_stat, one.CATT_stat * 2**0.5)
    assert found.MAX3_p.isna().all()
    assert f"MAX3, MINP left out {len(one)} variants of" in heard[-1]
    assert "U_dom, U_rec, V_dom, V_rec, V_cov are missing" in heard[-1]


def test_gwas_ssf_gives_the_effect():
    ssf, full = (RELEASES / "release2/scans" / name for name in ("ssf.tsv", "scan.tsv"))
    found, heard = pooled_and_warnings([ssf, full])
    one = pd.read_csv(full, sep="\t")
    np.testing.assert_allclose(found.IVW_stat, one.beta / one.se * 2**0.5)
    assert list(found.id) == list(one.id)
    assert "taken to be a log odds ratio" in heard[0]
    assert "CATT, MAX3, MINP left out" in heard[-1]


def test_adjusted_scans_of_the_second_release_give_a_safe_trend_test(scans):
    old = [scan.drop(columns=SINCE_RELEASE_2) for scan in scans]
    found, expected = (ra.pool_scans(x, "CATT", method="conditional") for x in (old, scans))
    np.testing.assert_allclose(found.CATT_stat, expected.CATT_stat, atol=0.1)
    assert (found.CATT_p / expected.CATT_p)[expected.CATT_p < 0.01].between(0.7, 3).all()
    np.testing.assert_allclose(found.beta, expected.beta)
    no_trend = [scan.drop(columns="CATT_stat") for scan in old]
    assert ra.pool_scans(no_trend).CATT_p.isna().all()


def test_adjusted_scans_of_the_first_release_give_the_trend_test(scans):
    old = []
    for scan in scans:  # its odds ratio was exp(U / V)
        score, variance = scan.U_dom + scan.U_rec, scan.V_dom + scan.V_rec + 2 * scan.V_cov
        limits = np.exp(score / variance), np.exp(score / variance - 1.959963985 / variance**0.5)
        own = scan.assign(odds_ratio=limits[0], or_lower=limits[1])
        old.append(own.drop(columns=[*SINCE_RELEASE_2, "beta", "se", "n"]))
    found, expected = (ra.pool_scans(x, method="asy") for x in (old, scans))
    np.testing.assert_allclose(found.CATT_stat, expected.CATT_stat, atol=1e-6)
    assert found.MINP_p.isna().all()
