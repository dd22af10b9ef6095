"""Each variant is tested in the samples called for it, against refits and against PLINK 2."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyrassoc as ra
from tests.designs import random_design
from tests.filesets import Cohort
from tests.slow import conditional as slow
from tests.slow.scores import in_called_samples


def merged_batches(rng, n=2400, variants=300):
    """Null variants that differ by population, and lack calls in one population's high values."""
    population = rng.random(n) < 0.5
    level = population + rng.normal(size=n)
    copies = rng.binomial(2, np.where(population, 0.65, 0.15)[:, None], (n, variants)) * 1.0
    copies[(rng.random(copies.shape) < 0.6) & (population & (level > 1))[:, None]] = np.nan
    return level, population * 1.0, copies


@pytest.mark.parametrize(("n", "cases"), [(300, 130), (3000, 40), (4000, 800)])
@pytest.mark.parametrize("dosage", [False, True])
@pytest.mark.parametrize("quantitative", [False, True])
def test_the_statistics_are_those_of_a_refit(n, cases, dosage, quantitative):
    rng = np.random.default_rng([n, dosage])
    y, covariates, copies = random_design(rng, n, cases, 70, dosage, rng.choice([0.3, 1.2]))
    y = y + rng.normal(size=n) if quantitative else y
    tests = ["CATT"] if dosage else ["DOM", "REC", "CATT"]
    found = ra.scan(copies, y, None, covariates, tests, "asy", dosage=dosage)
    assert found.CATT_stat.notna().sum() > 60
    for j, row in found.dropna(subset="CATT_stat").iterrows():
        g = copies[:, [j]]
        u, v = in_called_samples(
            y, covariates, g if dosage else np.hstack([g.clip(0, 1), g // 2, g])
        )
        varies = np.diag(v) > 1e-5
        z = row[[f"{name}_stat" for name in tests]].to_numpy(float)[varies]
        close = 1e-5 if quantitative else 0.01
        assert z == pytest.approx(u[varies] / np.sqrt(np.diag(v)[varies]), rel=close, abs=close)
        if not dosage and varies.all():
            assert row["V_dom":"V_cov"].tolist() == pytest.approx(
                [v[0, 0], v[1, 1], v[0, 1]], rel=2 * close, abs=close * np.sqrt(v[0, 0] * v[1, 1])
            )
            sds = np.sqrt(np.diag(v)[:2])
            assert row["U_dom":"U_rec"].to_numpy(float) / sds == pytest.approx(
                u[:2] / sds, rel=2 * close, abs=close
            )


@pytest.mark.parametrize("kind", ["calls", "dosages", "quantitative"])
def test_gaps_that_follow_the_trait_give_no_false_hits(kind):
    rng = np.random.default_rng(0)
    level, population, copies = merged_batches(rng)
    y = level if kind == "quantitative" else level > 1
    copies = 0.02 + 0.98 * copies if kind == "dosages" else copies
    options = {"covar": population, "tests": "CATT", "dosage": kind == "dosages"}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = ra.scan(copies, y, **options)
    assert stats.kstest(found.CATT_p, "uniform").pvalue > 0.01
    with pytest.warns(ra.RassocWarning, match="filling in the mean.*missing_calls='omit'"):
        filled = ra.scan(copies, y, method="asy", missing_calls="mean", **options)
    assert filled.CATT_p.median() < 1e-4


def test_a_few_gaps_at_random_bring_no_warning_about_the_mean():
    rng = np.random.default_rng(1)
    copies = np.where(rng.random((3000, 200)) < 0.002, -1, rng.binomial(2, 0.3, (3000, 200)))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ra.scan(copies, rng.random(3000) < 0.3, covar=rng.normal(size=3000), missing_calls="mean")
    with pytest.raises(ValueError, match="missing_calls must be 'omit' or 'mean'"):
        ra.scan(copies, rng.random(3000) < 0.3, missing_calls="drop")


@pytest.mark.parametrize("test", ["CATT", "MAX3", "MINP", "Pearson"])
@pytest.mark.parametrize("lost", [(2, 0, 30, 10), (40, 0, 0, 0), (0, 5, 3000, 900)])
def test_conditional_p_values_are_those_of_the_called_samples(test, lost):
    """`lost` are the cases, and then the controls, of each stratum that have no call."""
    for tables in (
        [[[60, 30, 6], [900, 200, 9]], [[70, 28, 5], [2500, 500, 30]]],
        [[[40, 9, 1], [700, 90, 3]], [[22, 4, 0], [1800, 120, 2]]],
    ):
        y, copies, stratum = slow.subjects_of(tables)
        y, stratum = np.append(y, np.repeat([1, 1, 0, 0], lost)), np.ravel(stratum)
        stratum = np.append(stratum, np.repeat([stratum[0], stratum[-1]] * 2, lost))
        copies = np.append(copies, np.full(sum(lost), -1))[:, None]
        found = ra.scan(copies, y, None, stratum, test, "conditional")[f"{test}_p"][0]
        assert found == pytest.approx(slow.stratified_p(test, tables), rel=0.03, abs=0)


def test_conditional_p_values_of_dosages_are_those_of_the_called_samples():
    y, covariates, copies = random_design(np.random.default_rng(2), 1500, 60, 30, dosages=True)
    found = ra.scan(copies, y, None, covariates, "CATT", "conditional", dosage=True).CATT_p
    for j, called in enumerate(np.isfinite(copies.T)):
        if y[called & (covariates[:, 1] == 1)].any():
            part = copies[called, j : j + 1], y[called], None, covariates[called]
            alone = ra.scan(*part, "CATT", "conditional", dosage=True).CATT_p[0]
            assert np.log(found[j]) == pytest.approx(np.log(alone), rel=0.02, abs=0.02)


def test_a_fit_through_every_called_sample_has_no_standard_error():
    rng = np.random.default_rng(1)
    copies = np.full((40, 37), np.nan)
    for j in range(37):
        copies[j : j + 3, j] = 0, 1, 2
    found = ra.scan(copies, rng.normal(size=40), None, rng.normal(size=(40, 1)), "CATT")
    assert found.beta.notna().all() and found.se.isna().all()


def test_calls_in_cases_alone_leave_nothing_to_test():
    y, covariates, copies = random_design(np.random.default_rng(3), 400, 150, 3)
    copies[y == 0, 0], copies[:, 1] = np.nan, np.nan
    for values, dosage in ((copies, False), (0.1 + 0.9 * copies, True)):
        found = ra.scan(values, y, covar=covariates, dosage=dosage)[:2]
        assert found[["CATT_p", "MAX3_p", "beta", "se", "estimator"]].isna().all(axis=None)
        assert (found[["U_dom", "V_dom"]] == 0).all(axis=None)


def test_a_quantitative_trait_agrees_with_plink2_on_x_too(tmp_path, plink):
    rng = np.random.default_rng(4)
    level, population, copies = merged_batches(rng, 400, 20)
    sex = rng.integers(1, 3, 400)
    copies[sex == 1, 10:] = 2 * np.floor(copies[sex == 1, 10:] / 2)
    level = (level + np.nan_to_num(copies[:, [0, 10]]) @ [2, 1.8]).round(4)
    cohort = Cohort(np.nan_to_num(copies, nan=-1).astype(int), level, ["1"] * 10 + ["X"] * 10, sex)
    bed, covar = cohort.write_bed(tmp_path / "x"), tmp_path / "covar"
    cohort.phenotypes().iloc[:, :2].assign(pop=population).to_csv(covar, sep=" ", index=False)
    words = "--covar", covar, "--glm", "hide-covar", "omit-ref"
    out = plink("plink2", "--bfile", bed.with_suffix(""), *words)
    ours, theirs = ra.scan(bed, covar=covar), pd.read_csv(f"{out}.PHENO1.glm.linear", sep="\t")
    np.testing.assert_allclose(
        ours[["n", "beta", "se"]], theirs[["OBS_CT", "BETA", "SE"]], rtol=2e-5
    )
    large = ours.CATT_method == "t"
    assert large[0] and large[10]
    np.testing.assert_allclose(ours.CATT_p[large], theirs.P[large], rtol=1e-4)
    assert (ours.CATT_p / theirs.P).between(0.5, 2).all()
