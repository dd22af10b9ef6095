"""Imputed genotypes, against PLINK 2 and against regression on whole matrices."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special, stats

import pyrassoc as ra
from pyrassoc.genome import blocks
from tests.filesets import imputed_chances, write_records
from tests.slow import conditional as slow
from tests.slow.logistic import last_coefficient
from tests.slow.scores import in_called_samples

N, VARIANTS = 403, 24


@pytest.fixture(autouse=True)
def _many_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_VARIANTS", 7)


@dataclass
class Imputed:
    folder: Path
    chances: np.ndarray  # NaN if missing
    people: pd.DataFrame

    @property
    def dosages(self):
        return self.chances @ [0, 1, 2]

    def vcf(self, keys):
        def cell(p):
            if np.isnan(p[0]):
                return "./." if keys.startswith("GT") else "."
            call, chances = ("0/0", "0/1", "1/1")[p.argmax()], ",".join(f"{x:g}" for x in p)
            parts = {"GT": call, "DS": f"{p[1] + 2 * p[2]:.3f}", "GP": chances}
            return ":".join(map(parts.get, keys.split(":")))

        cells = [list(map(cell, row)) for row in self.chances]
        return write_records(self.folder / f"{keys.replace(':', '_')}.vcf", keys, cells)

    def scan(self, genotypes, trait="y", **options):
        options = {"tests": "CATT", "method": "asy", "covar_name": "age,PC1", **options}
        return ra.scan(genotypes, self.people, trait, self.people, **options)

    def null(self, trait="y"):
        family = sm.families.Binomial() if trait == "y" else sm.families.Gaussian()
        design = sm.add_constant(self.people[["age", "PC1"]])
        return sm.GLM(self.people[trait] - 1, design, family).fit(tol=1e-13)


def filled(values):
    return np.where(np.isnan(values), np.nanmean(values), values)


@pytest.fixture
def imputed(tmp_path):
    rng = np.random.default_rng(3)
    chances = imputed_chances(rng, rng.uniform(0.08, 0.9, VARIANTS), N)
    chances[4] = np.eye(3)[chances[4].argmax(axis=1)]  # genotyped
    age, pc = rng.normal(size=(2, N)).round(4)
    liability = 0.6 * age + chances[:3].sum(axis=0) @ [-0.6, 0, 0.6]
    chances[rng.random((VARIANTS, N)) < 0.02 * (np.arange(VARIANTS) % 2)[:, None]] = np.nan
    people = pd.DataFrame({"IID": [f"s{i}" for i in range(N)], "age": age, "PC1": pc})
    people["y"] = 1 + (liability > rng.logistic(size=N))
    people["level"] = (liability + rng.normal(size=N)).round(4)
    return Imputed(tmp_path, chances, people)


@pytest.mark.parametrize("trait", ["y", "level"])
@pytest.mark.parametrize("keys", ["DS", "GP", "GT:DS:GP"])
def test_the_trend_test_is_the_score_test_of_the_dosage(imputed, keys, trait):
    found = imputed.scan(imputed.vcf(keys), trait, dosage=True, missing_calls="mean")
    null = imputed.null(trait)
    expected = [null.score_test(exog_extra=filled(d)[:, None])[0].item() for d in imputed.dosages]
    np.testing.assert_allclose(found.CATT_stat**2, expected, rtol=1e-4, atol=1e-6)
    np.testing.assert_allclose(found.eaf, np.nanmean(imputed.dosages, axis=1) / 2, rtol=1e-6)
    assert found.n.tolist() == np.isfinite(imputed.dosages).sum(axis=1).tolist()


def test_robust_tests_use_the_probabilities(imputed):
    found = imputed.scan(imputed.vcf("GP"), tests="REC,DOM,Pearson,MAX3", missing_calls="mean")
    null = imputed.null()
    for row, p in zip(found.itertuples(), imputed.chances, strict=True):
        columns = np.column_stack([filled(p[:, 2]), filled(1 - p[:, 0])])
        columns = np.column_stack([columns, columns.sum(axis=1)])
        each = [null.score_test(exog_extra=columns[:, [k]])[0].item() for k in range(3)]
        both = null.score_test(exog_extra=columns[:, :2])[0].item()
        ours = row.REC_stat**2, row.DOM_stat**2, row.MAX3_stat**2, row.Pearson_stat
        assert ours == pytest.approx([*each[:2], max(each), both], rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("trait", ["y", "level"])
def test_probabilities_are_tested_in_the_called_samples(imputed, trait):
    found = imputed.scan(imputed.vcf("GP"), trait, tests="DOM,REC,CATT")
    y, covariates = imputed.people[trait] - 1, imputed.people[["age", "PC1"]]
    for (_, row), p in zip(found.iterrows(), imputed.chances, strict=True):
        columns = np.column_stack([1 - p[:, 0], p[:, 2], p @ [0, 1, 2]])
        u, v = in_called_samples(y, covariates, columns)
        z = row[["DOM_stat", "REC_stat", "CATT_stat"]].tolist()
        assert z == pytest.approx(u / np.sqrt(np.diag(v)), rel=0.01, abs=0.01)
        variances = row[["V_dom", "V_rec", "V_cov", "V_add"]].tolist()
        assert variances == pytest.approx([v[0, 0], v[1, 1], v[0, 1], v[2, 2]], rel=0.02)
        assert row.U_add == pytest.approx(u[2], abs=0.01 * np.sqrt(v[2, 2]))


def test_frequencies_among_cases_and_controls(imputed):
    imputed.people.loc[::7, "y"] = -9
    found = imputed.scan(imputed.vcf("DS"))
    for group, code in (("cases", 2), ("controls", 1)):
        own = imputed.dosages[:, imputed.people.y == code]
        np.testing.assert_allclose(found[f"eaf_{group}"], np.nanmean(own, axis=1) / 2, rtol=1e-6)
        assert found[f"n_{group}"].tolist() == np.isfinite(own).sum(axis=1).tolist()
    used = imputed.dosages[:, imputed.people.y > 0]
    mac = np.minimum(np.nansum(used, axis=1), np.nansum(2 - used, axis=1))
    assert imputed.scan(imputed.vcf("DS"), mac=150).id.tolist() == found.id[mac >= 150].tolist()
    assert 0 < np.sum(mac >= 150) < VARIANTS


def test_without_probabilities_they_use_the_nearest_calls_and_say_so(imputed):
    with pytest.warns(ra.RassocWarning, match=f"MAX3 used the nearest calls at {VARIANTS - 1} "):
        found = imputed.scan(imputed.vcf("DS"), tests="CATT,MAX3")
    d = imputed.dosages.round(3)
    calls = np.where(np.isnan(d), np.nan, (d >= 0.5) * 1 + (d > 1.5))
    expected = imputed.scan(pd.DataFrame(calls.T, imputed.people.IID), tests="MAX3")
    np.testing.assert_allclose(found.MAX3_p, expected.MAX3_p, rtol=1e-9)


def test_calls_beside_dosages_are_used_unless_asked(imputed):
    with pytest.warns(ra.RassocWarning, match="has DS beside GT, which was used; dosage=True"):
        found = imputed.scan(imputed.vcf("GT:DS"))
    pd.testing.assert_frame_equal(found, imputed.scan(imputed.vcf("GT")))
    pd.testing.assert_frame_equal(found, imputed.scan(imputed.vcf("GT:DS"), dosage=False))
    with pytest.raises(ValueError, match="have no dosages"):
        imputed.scan(imputed.vcf("GT"), dosage=True)


def test_pgen_agrees_with_plink(imputed, plink, extra):
    extra("pgenlib")
    table = imputed.folder / "people.txt"
    imputed.people.to_csv(table, sep=" ", index=False)
    prefix = plink("plink2", "--vcf", imputed.vcf("GT:DS"), "dosage=DS", "--make-pgen")
    plink(
        "plink2", "--pfile", prefix, "--pheno", table, "--pheno-name", "y", "--covar", table,
        "--covar-name", "age,PC1", "--glm", "hide-covar", "omit-ref", "cols=+machr2,+a1freq,+beta",
    )  # fmt: skip
    theirs = pd.read_csv(f"{prefix}.y.glm.logistic.hybrid", sep="\t")
    found = imputed.scan(f"{prefix}.pgen")
    assert found.n.tolist() == theirs.OBS_CT.tolist()
    np.testing.assert_allclose(found[["eaf", "info"]], theirs[["A1_FREQ", "MACH_R2"]], rtol=1e-4)
    np.testing.assert_allclose(found.beta, theirs.BETA, atol=0.005)
    # Where PLINK stops early its error is off: at rs15 it has 0.268, and R's glm 0.2903.
    np.testing.assert_allclose(found.se, theirs.SE.mask(found.id == "rs15", 0.2903), atol=0.005)
    assert (found.estimator == "logistic").sum() > VARIANTS / 2


def test_effects_are_those_of_the_full_fit(imputed):
    found, people = imputed.scan(imputed.vcf("DS")), imputed.people
    for row, d in zip(found.itertuples(), imputed.dosages, strict=True):
        design, known = np.column_stack([np.ones(N), people.age, people.PC1, d]), ~np.isnan(d)
        beta, se = last_coefficient(people.y.to_numpy()[known] - 1, design[known])
        expected = np.exp([beta, beta - 1.96 * se, beta + 1.96 * se])
        assert (row.odds_ratio, row.or_lower, row.or_upper) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("version", ["bgen-1.1", "bgen-1.2", "bgen-1.3"])
def test_bgen_from_plink_equals_the_vcf(imputed, plink, extra, version):
    extra("bgen")
    prefix = plink(
        "plink2", "--vcf", imputed.vcf("DS"), "dosage=DS", "--export", version, "ref-first"
    )
    found, expected = imputed.scan(f"{prefix}.bgen"), imputed.scan(imputed.vcf("DS"))
    same = ["chrom", "pos", "id", "effect_allele", "other_allele", "n"]
    pd.testing.assert_frame_equal(found[same], expected[same])
    np.testing.assert_allclose(found.CATT_stat, expected.CATT_stat, atol=1e-3)
    sample = Path(f"{prefix}.sample").rename(imputed.folder / "all.sample")
    pd.testing.assert_frame_equal(imputed.scan(f"{prefix}.bgen", sample=sample), found)
    whole = Path(f"{prefix}.bgen").read_bytes()
    Path(f"{prefix}.bgen").write_bytes(whole[: len(whole) * 2 // 3])
    with pytest.raises(ValueError, match="damaged or truncated"):
        imputed.scan(f"{prefix}.bgen", sample=sample)


def test_bgen_probabilities(imputed, extra):
    path = imputed.folder / "study.bgen"
    with extra("bgen").BgenWriter(path, N, samples=list(imputed.people.IID)) as writer:
        for j, chances in enumerate(imputed.chances):
            writer.add_variant(f"v{j}", f"rs{j}", "1", j + 1, ["G", "A"], chances, bit_depth=24)
    found, expected = (imputed.scan(x, tests="MAX3") for x in (path, imputed.vcf("GP")))
    np.testing.assert_allclose(found.MAX3_p, expected.MAX3_p, rtol=1e-4)


def test_quality_filter_and_matrices(imputed):
    matrix = pd.DataFrame(imputed.dosages.T, imputed.people.IID)
    share = matrix.mean() / 2
    quality = matrix.var(ddof=0) / (2 * share * (1 - share))
    found = imputed.scan(matrix, dosage=True, info=0.7)
    assert 0 < len(found) < VARIANTS
    np.testing.assert_allclose(found["info"], quality[quality >= 0.7], rtol=1e-5)
    with pytest.raises(ValueError, match="for dosages, give dosage=True"):
        imputed.scan(matrix)
    with pytest.raises(ValueError, match="info= filters dosages"):
        imputed.scan(matrix.round(), info=0.3)


def test_one_carrier_among_few_cases_is_no_hit():
    rng = np.random.default_rng(0)
    dosages, y = rng.beta(0.05, 20, (5000, 1)), np.arange(5000) < 25
    dosages[0] = 0.97
    asy, auto = (
        ra.scan(dosages, y, tests="CATT", method=m, dosage=True).CATT_p[0] for m in ("asy", "auto")
    )
    draws = np.array([rng.choice(dosages[:, 0], 25, replace=False).sum() for _ in range(40_000)])
    by_permutation = np.mean(draws >= dosages[y].sum())
    assert asy < 5e-8
    assert by_permutation / 1.5 < auto < 0.05


@pytest.mark.parametrize("test", ["CATT", "MAX3", "Pearson"])
def test_nearly_certain_calls_have_the_tail_of_hard_calls(tmp_path, test):
    tables = np.array([[[22, 17, 7], [1500, 420, 30]], [[25, 20, 4], [700, 260, 25]]])
    status, copies, stratum = slow.subjects_of(tables)
    texts = np.array(["0.999,0.001,0", "0.001,0.999,0", "0,0.001,0.999"])
    vcf = write_records(tmp_path / "x.vcf", "GP", [texts[copies]])
    people = pd.DataFrame(
        {"y": status, "site": np.ravel(stratum)}, [f"s{i}" for i in range(len(status))]
    )
    found = ra.scan(vcf, people.y, None, people.site, test, "conditional")[f"{test}_p"][0]
    # A limit between two counts is taken down, which costs up to the ratio of their masses.
    assert 0.8 < found / slow.stratified_p(test, tables) < (2 if test == "CATT" else 10)


def test_a_null_scan_of_few_cases_keeps_its_level():
    rng = np.random.default_rng(1)
    chances = imputed_chances(rng, np.geomspace(0.002, 0.03, 3000), 1500, 0.3)
    age = rng.normal(size=1500)
    y = stats.rankdata(-age - rng.logistic(size=1500)) <= 15
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        asy, conditional = (
            ra.scan((chances @ [0, 1, 2]).T, y, None, age, "CATT", m, dosage=True).CATT_p
            for m in ("asy", "auto")
        )
    assert (asy < 1e-4).sum() > 10
    assert (conditional < 1e-4).sum() <= 2  # 0.3 are expected
    assert special.bdtrc((conditional < 0.005).sum() - 1, 3000, 0.005) > 0.01
