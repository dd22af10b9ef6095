import gzip

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pyrassoc as ra
from pyrassoc.cli.main import run
from pyrassoc.core.kernels import rows as writer
from pyrassoc.genome import analysis, blocks
from tests.examples import WITH_MINP
from tests.filesets import made_up_cohort
from tests.subprocesses import python

COUNTS = [f"{group}_{k}" for group in ("case", "control") for k in range(3)]


@pytest.fixture(autouse=True)
def _many_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_VARIANTS", 17)


@pytest.fixture
def cohort():
    return made_up_cohort()


@pytest.fixture
def bed(cohort, tmp_path):
    return cohort.write_bed(tmp_path / "study")


@pytest.mark.parametrize("n_samples", [9, 31, 32, 33, 130, 1000])
def test_counts_for_any_number_of_samples(tmp_path, n_samples):
    cohort = made_up_cohort(n_samples, 40)
    found = ra.scan(cohort.write_bed(tmp_path / "x"))
    np.testing.assert_array_equal(found[COUNTS].to_numpy().reshape(-1, 2, 3), cohort.tables())


@pytest.mark.parametrize("n_samples", [400, 401, 402, 403])
def test_equals_plink(tmp_path, plink, n_samples):
    bed = made_up_cohort(n_samples).write_bed(tmp_path / "x")
    ours = ra.scan(bed, tests=["CATT", "Pearson", "DOM", "REC", "ABT"], method="asy")[3:]
    common = ("--bfile", bed.with_suffix(""), "--keep-allele-order", "--cell", 0)
    model = pd.read_csv(
        plink("plink1.9", *common, "--model", "--hardy").with_suffix(".model"), sep=r"\s+"
    )
    names = {"TREND": "CATT", "GENO": "Pearson", "DOM": "DOM", "REC": "REC", "ALLELIC": "ABT"}
    for in_plink, name in names.items():
        theirs = model[in_plink == model.TEST][3:]
        chi_square = ours[f"{name}_stat"] ** (1 if name == "Pearson" else 2)
        np.testing.assert_allclose(chi_square, theirs.CHISQ, rtol=6e-4, atol=1e-12)  # four digits
        np.testing.assert_allclose(ours[f"{name}_p"], theirs.P, rtol=6e-4)
    genotypes = model[model.TEST == "GENO"][3:]
    counts = (genotypes.UNAFF + "/" + genotypes.AFF).str.split("/", expand=True).astype(int)
    np.testing.assert_array_equal(ours[COUNTS[::-1]], counts)
    equilibrium = pd.read_csv(tmp_path / "plink.hwe", sep=r"\s+").query("TEST == 'UNAFF'")[3:]
    np.testing.assert_allclose(ours.hwe_p, equilibrium.P, rtol=6e-4)
    odds = pd.read_csv(
        plink("plink1.9", *common[:3], "--assoc", "--ci", 0.95).with_suffix(".assoc"), sep=r"\s+"
    )[3:]
    finite = (ours.estimator == "allelic") & (ours.se_method == "wald")
    assert finite.mean() > 0.9
    np.testing.assert_allclose(
        ours.loc[finite, "odds_ratio":"or_upper"], odds.loc[finite, ["OR", "L95", "U95"]], rtol=6e-4
    )


@pytest.mark.parametrize("method", ["asy", "exact"])
def test_every_test_is_the_table_test_on_raw_counts(cohort, bed, method):
    found = ra.scan(bed, tests=WITH_MINP, method=method)
    assert found.MAX3_p[:3].isna().all()
    for name in WITH_MINP:
        expected = getattr(ra, name)(cohort.tables()[3:], method=method, correct=False)
        np.testing.assert_allclose(found[f"{name}_p"][3:], expected.p_value, rtol=1e-12)


def test_columns_flags_and_summary(cohort, bed):
    found = ra.scan(bed)
    assert " ".join(found.columns).startswith(
        f"chrom pos id effect_allele other_allele {' '.join(COUNTS)} eaf call_rate hwe_p CATT_stat "
        "CATT_p MAX3_stat MAX3_p"
    )
    summary, pooled = found.attrs["summary"], cohort.tables().sum(axis=1)
    cases, controls = (int((cohort.status == k).sum()) for k in (2, 1))
    assert (summary["samples"]["cases"], summary["samples"]["controls"]) == (cases, controls)
    expected = np.where(pooled > 0, pooled, np.inf).min(axis=1) * cases / (cases + controls)
    assert found["sparse"].tolist() == (expected < 5).tolist()
    inflation = (found.CATT_stat**2).median() / stats.chi2.ppf(0.5, 1)
    assert summary["inflation"]["CATT"] == pytest.approx(inflation, rel=1e-4)


@pytest.mark.parametrize("trait", ["binary", "quantitative"])
def test_adjusted_scores_with_mean_imputation(cohort, bed, trait):
    rng, frame = np.random.default_rng(1), cohort.phenotypes()
    covariates = frame.iloc[:, :2].assign(
        site=rng.choice(["a", "b", "c"], 203), **{f"PC{k}": rng.normal(size=203) for k in range(5)}
    )
    covariates.loc[5, "PC1"] = -9
    if trait == "quantitative":
        frame["y"] = rng.normal(size=203) + covariates.PC0
    tests = ["REC", "CATT", "DOM", "Pearson"]
    found = ra.scan(bed, frame, covar=covariates[::-1], tests=tests, missing_calls="mean")
    used = (frame.y != -9) & (covariates.PC1 != -9)
    design = sm.add_constant(
        pd.get_dummies(covariates[used].iloc[:, 2:], drop_first=True, dtype=float)
    )
    family = sm.families.Binomial() if trait == "binary" else sm.families.Gaussian()
    null = sm.GLM(frame.y[used] - 1, design, family).fit(tol=1e-13)
    weights = null.family.variance(null.mu)
    for j in np.flatnonzero(found.iloc[:, 5:8].min(axis=1) > 0)[:25]:
        g = pd.Series(cohort.copies[used, j], design.index).replace(-1, np.nan)
        codings = pd.DataFrame({"REC": g // 2, "CATT": g, "DOM": g.clip(upper=1)}).apply(
            lambda c: c.fillna(c.mean())
        )
        adjusted = codings.apply(lambda c: sm.WLS(c, design, weights).fit().resid)
        score, covariance = (
            codings.T @ null.resid_response,
            (adjusted.T * weights) @ adjusted * null.scale,
        )
        np.testing.assert_allclose(
            found.loc[j, ["REC_stat", "CATT_stat", "DOM_stat"]].tolist(),
            score / np.sqrt(np.diag(covariance)),
            rtol=1e-7,
        )
        assert found.Pearson_stat[j] == pytest.approx(
            score @ np.linalg.pinv(covariance, 1e-10) @ score, rel=1e-7
        )
        if found.estimator[j] == "linear":
            one_step = score.CATT / covariance.CATT.CATT * null.scale
            assert found.beta[j] == pytest.approx(one_step, rel=1e-7)


def test_vcf_bcf_and_pgen_give_the_same_rows(cohort, bed, tmp_path, plink, extra):
    cyvcf2, _ = extra("cyvcf2"), extra("pgenlib")
    vcf, expected = cohort.write_vcf(tmp_path / "x.vcf"), ra.scan(bed)
    for name in ("x.bcf", "x.vcf.gz"):
        reader = cyvcf2.VCF(str(vcf))
        writer = cyvcf2.Writer(str(tmp_path / name), reader)
        for record in reader:
            writer.write_record(record)
        writer.close()
    pgen = plink("plink2", "--bfile", bed.with_suffix(""), "--make-pgen").with_suffix(".pgen")
    pd.testing.assert_frame_equal(ra.scan(pgen), expected)
    for name in ("x.vcf", "x.bcf", "x.vcf.gz"):
        pd.testing.assert_frame_equal(ra.scan(tmp_path / name, cohort.phenotypes()), expected)
    for path in (vcf, tmp_path / "x.vcf.gz", pgen):
        path.write_bytes(path.read_bytes()[:-100])
        with pytest.raises(ValueError, match=r"truncated|damaged"):
            ra.scan(path, cohort.phenotypes())


def test_matrices_and_data_sets_give_the_same_rows(cohort, bed, extra):
    expected, floats = ra.scan(bed).iloc[:, 5:], np.where(cohort.copies < 0, np.nan, cohort.copies)
    data = ra.setupSNP(pd.DataFrame(floats).add_prefix("rs"), name_genotypes=[0, 1, 2])
    pd.testing.assert_frame_equal(ra.scan(cohort.copies, cohort.status).iloc[:, 5:], expected)
    pd.testing.assert_frame_equal(
        ra.scan(data.assign(y=cohort.status), "y").iloc[1:, 5:], expected[1:]
    )
    extra("dask")
    from dask import array

    lazy = array.from_array(floats, chunks=(50, 7))
    pd.testing.assert_frame_equal(ra.scan(lazy, cohort.status).iloc[:, 5:], expected)


def test_what_is_not_diploid_and_biallelic_is_skipped_and_counted(cohort, tmp_path, plink, extra):
    extra("cyvcf2"), extra("pgenlib")
    cohort.chromosomes[-4:] = ["X", "Y", "XY", "MT"]
    line = "3\t{}\todd\tG\t{}\t.\t.\t.\tGT\t{}" + "\t0/1" * 202
    odd = [
        line.format(20_001, "A,T", "0/2"),
        line.format(20_002, "A", "1"),
        line.format(20_003, "A", "./1"),
    ]
    with pytest.warns(ra.RassocWarning, match="skipped"):
        found = ra.scan(cohort.write_vcf(tmp_path / "x.vcf", odd), cohort.phenotypes())
    assert found.attrs["summary"]["skipped"] == {
        "on X, Y or MT": 3,
        "multi-allelic": 1,
        "haploid or polyploid calls": 1,
    }
    assert found.chrom.tolist()[-2:] == ["XY", "3"]
    assert found.iloc[-1][COUNTS].sum() == (cohort.status[1:] > 0).sum()
    cohort.chromosomes[-4:] = ["3"] * 4
    pgen = plink("plink2", "--vcf", cohort.write_vcf(tmp_path / "y.vcf", odd[:1]), "--make-pgen")
    found = ra.scan(pgen, cohort.phenotypes())
    np.testing.assert_array_equal(found[COUNTS], cohort.tables().reshape(-1, 6))


@pytest.mark.parametrize(
    "save",
    [
        lambda f, path: f.to_csv(path, sep=" ", index=False),
        lambda f, path: f.to_csv(path, sep="\t", index=False, header=False, lineterminator="\r\n"),
        lambda f, path: f.to_csv(path, sep=";", index=False, encoding="utf-16"),
        lambda f, path: (
            f.drop(columns="FID")
            .rename(columns={"IID": "#IID"})
            .to_csv(path, sep="\t", index=False)
        ),
        lambda f, path: f.drop(columns="FID").to_csv(path, sep=" ", index=False, header=False),
        lambda f, path: (
            f.drop(columns="FID").rename(columns={"IID": "person"}).to_csv(path, index=False)
        ),
        lambda f, path: f.assign(y=f.y.map({1: "0", 2: "1", -9: "NA"})).to_csv(
            path, sep=" ", index=False
        ),
        lambda f, path: f.assign(y=f.y.replace(-9, 0)).to_csv(path, sep=" ", index=False),
        lambda f, path: f.assign(y=f.y.map({1: "control", 2: "case"})).to_csv(path, index=False),
    ],
)
def test_phenotype_files_are_matched_by_id(cohort, bed, tmp_path, save):
    frame = cohort.phenotypes()[2:].sample(frac=1, random_state=0)
    save(pd.concat([frame, pd.DataFrame({"FID": ["x"], "IID": "x", "y": 2})]), tmp_path / "pheno")
    cohort.status[:2] = -9
    with pytest.warns(ra.RassocWarning, match="2 genotyped samples not in"):
        found = ra.scan(bed, tmp_path / "pheno")
    np.testing.assert_array_equal(found[COUNTS], cohort.tables().reshape(-1, 6))
    assert found.attrs["summary"]["samples"]["not genotyped"] == 1


def test_filters(cohort, bed, tmp_path):
    every = ra.scan(bed)
    (tmp_path / "ids").write_text("rs5\nrs7 rs100\n")
    for options, passes in [
        ({"maf": 0.1}, every.eaf.between(0.1, 0.9)),
        ({"call_rate": 0.95}, every.call_rate >= 0.95),
        ({"hwe": 0.2}, ~(every.hwe_p < 0.2)),
        ({"chrom": "chr1,3-5"}, every.chrom != "2"),
        ({"region": "2:5,000-6000"}, every.pos.between(5000, 6000)),
        ({"extract": tmp_path / "ids"}, every.id.isin(["rs5", "rs7", "rs100"])),
        ({"chrom": 9}, every.pos < 0),
    ]:
        found = ra.scan(bed, **options)
        pd.testing.assert_frame_equal(found, every[passes].reset_index(drop=True))
        assert sum(found.attrs["summary"]["skipped"].values()) == (~passes).sum()
    cohort.phenotypes().iloc[50:, :2].to_csv(tmp_path / "keep", sep=" ", index=False, header=False)
    cohort.status[:50] = -9
    for keep in (tmp_path / "keep", cohort.ids[50:]):
        np.testing.assert_array_equal(
            ra.scan(bed, keep=keep)[COUNTS], cohort.tables().reshape(-1, 6)
        )


@pytest.mark.parametrize("name", ["r.tsv", "r.tsv.gz", "r.parquet"])
def test_files_equal_the_frame_for_any_threads(bed, tmp_path, name):
    out, contents = tmp_path / name, set()
    for threads in (1, 3):
        assert ra.scan(bed, out=out, threads=threads).variants["written"] == 120
        contents.add(out.read_bytes())
    assert len(contents) == 1
    found = (
        pd.read_parquet(out)
        if "parquet" in name
        else pd.read_csv(out, sep="\t", dtype={"chrom": str})
    )
    pd.testing.assert_frame_equal(found, ra.scan(bed), rtol=1e-9, atol=0)
    assert len(ra.manhattan(out, "max3").collections) == 2
    assert "CATT" in ra.qq_plot(out).get_title("left")


@given(
    st.lists(
        st.floats()
        | st.floats(-2e7, 2e7)
        | st.sampled_from(
            [99.9999999996, -120.0, 0.0001, 9.9999999996e-5, 1e10, 9999999999.6, 0.5]
        ),
        min_size=20,
        max_size=20,
    )
)
def test_numbers_are_written_as_printf_does(values):
    out, names = np.empty(1000, np.uint8), blocks.Variants.of([("1", "=x", "-", "A")], [7])
    layout = [(writer.TEXT, j, 0) for j in range(4)] + [(writer.REAL, j, 0) for j in range(20)]
    words = writer.spelled(["NA"])
    size = writer.write_rows(
        names.text, names.spans, np.array(values)[:, None], np.array(layout), words, out
    )
    fields = out[:size].tobytes().decode().split()
    assert fields[:4] == ["1", "'=x", "-", "A"]
    assert fields[4:] == [
        f"{v + 0.0:.10g}".replace("nan", "NA").replace("inf", "Inf") for v in values
    ]


def test_numbers_at_each_power_of_ten_and_long_words_are_written_whole():
    steps = np.array([-1e-9, -6e-11, -4e-11, -2e-16, 0, 2e-16, 4e-10, 6e-10, 0.5, 0.234567891234])
    values = np.outer([-1, 1], np.outer(10.0 ** np.arange(-6, 12), 1 + steps)).ravel()
    alleles = ["ACGT" * (i % 23) + "A" for i in range(len(values))]
    names = blocks.Variants.of([("1", "x", "G", allele) for allele in alleles], values)
    labels, layout = ["a", "longer than any number could be"], [(writer.REAL, 0, 0)]
    layout += [(writer.WORD, 1, 0), (writer.TEXT, blocks.OTHER, 0)]
    numbers, words = np.array([values, values > 0]), writer.spelled(labels)
    out = writer.room_for(names.spans, layout, words)
    size = writer.write_rows(names.text, names.spans, numbers, np.array(layout), words, out)
    assert out[:size].tobytes().decode().splitlines() == [
        f"{v:.10g}\t{labels[v > 0]}\t{allele}"
        for v, allele in zip(values.tolist(), alleles, strict=True)
    ]


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failed_run_leaves_the_earlier_file(bed, tmp_path, monkeypatch, failure):
    out, calls, real = tmp_path / "r.tsv", iter(range(4)), analysis.Analysis.run
    out.write_text("earlier")

    def failing(self, block):
        if next(calls, None) is None:
            raise failure
        return real(self, block)

    monkeypatch.setattr(analysis.Analysis, "run", failing)
    assert run(["scan", str(bed), "--out", str(out)]) == (
        130 if failure is KeyboardInterrupt else 2
    )
    assert out.read_text() == "earlier"
    assert (tmp_path / "r.incomplete.tsv").exists() == (failure is OSError)
    assert len(list(tmp_path.iterdir())) == 4 + (failure is OSError)


@pytest.mark.parametrize(
    ("suffix", "damage", "message"),
    [
        (".bed", lambda b: b[:-1], "truncated"),
        (".bed", lambda b: b"xx" + b[2:], "magic number"),
        (".bed", lambda b: b[:2] + b"\0" + b[3:], "sample-major"),
        (".bim", lambda b: b.replace(b"rs50\t0\t", b""), "variant 51 has fewer"),
        (".bim", lambda b: b[: b.rindex(b"3\trs")], "not its own"),
        (".fam", lambda b: b.replace(b"fs1 s1 ", b"fs0 s0 "), "duplicate sample ids: fs0 s0"),
        (".fam", lambda b: b.replace(b" 2 2\n", b" 2 1\n"), "no cases"),
        (".pheno", lambda b: b.replace(b"s", b"t"), "no sample of"),
        (".pheno", lambda b: b + b"fs0 s0 1\n", "duplicate sample ids"),
        (".pheno", lambda b: b + b"fx\n", "line 205"),
    ],
)
def test_bad_files_are_refused_before_the_work(
    cohort, bed, tmp_path, capsys, suffix, damage, message
):
    cohort.phenotypes().to_csv(bed.with_suffix(".pheno"), sep=" ", index=False)
    path = bed.with_suffix(suffix)
    path.write_bytes(damage(path.read_bytes()))
    pheno = ["--pheno", str(path)] if suffix == ".pheno" else []
    assert run(["scan", str(bed), *pheno, "--out", str(tmp_path / "r.tsv")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "r.tsv").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "boot"}, "'asy' or 'exact'"),
        ({"pheno": np.ones(203)}, "never by order"),
        ({"covar": "ages", "method": "exact"}, "no covariates"),
        ({"covar": "ages", "tests": "GMS"}, "no adjusted form"),
        ({"pheno_name": "height"}, "no column 'height'"),
        ({"maf": 5}, "between 0 and 0.5"),
        ({"region": "6"}, "region is written like"),
        ({"out": "r.xlsx"}, "must end in"),
    ],
)
def test_bad_requests(cohort, bed, options, message):
    if "covar" in options:
        options = {**options, "covar": pd.Series(np.arange(203.0), cohort.ids)}
    with pytest.raises((ValueError, TypeError), match=message):
        ra.scan(bed, **options)


def test_the_command_line(bed, tmp_path, capsys):
    out, image = tmp_path / "r.tsv.gz", tmp_path / "m.png"
    assert (
        run(
            [
                "scan",
                str(bed),
                "--test",
                "GMS",
                "--method",
                "exact",
                "--out",
                str(out),
                "--manhattan",
                str(image),
            ]
        )
        == 0
    )
    assert "Variants: 120 read, 120 written" in capsys.readouterr().err
    assert b"\tGMS_p\t" in gzip.decompress(out.read_bytes())
    assert image.read_bytes().startswith(b"\x89PNG")


def test_a_plain_scan_loads_nothing_heavy(bed, tmp_path):
    ra.scan(bed, out=tmp_path / "r.tsv")  # compiling loads more
    code = f"import sys, pyrassoc as ra; ra.scan({str(bed)!r}, out={str(tmp_path / 'r.tsv')!r})"
    loaded = python(code + "; print(*sys.modules)").split()
    assert not {"pandas", "pyarrow", "scipy.sparse", "scipy.linalg", "scipy.stats"} & set(loaded)


def test_the_command_can_set_the_threads_of_blas_before_numpy_reads_them():
    assert "numpy" not in python("import sys, pyrassoc.cli.main; print(*sys.modules)").split()


def test_a_cluster_that_loses_a_worker(cohort, bed, tmp_path, monkeypatch, extra):
    distributed = extra("distributed")
    from pyrassoc.genome.plink import Bed

    monkeypatch.setattr(blocks, "_MOST_VARIANTS", 3)
    ra.scan(bed, out=tmp_path / "here.tsv")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        victim, real = cluster.workers[0].process.process, Bed.blocks

        def killing_midway(self, used):
            for i, block in enumerate(real(self, used)):
                if i == 20:
                    victim.kill()
                yield block

        with monkeypatch.context() as patch:
            patch.setattr(Bed, "blocks", killing_midway)
            ra.scan(bed, client=client, out=tmp_path / "there.tsv")
        assert not victim.is_alive()
        assert (
            run(
                [
                    "scan",
                    str(bed),
                    "--scheduler",
                    cluster.scheduler_address,
                    "--out",
                    str(tmp_path / "cli.tsv"),
                ]
            )
            == 0
        )
    assert len({(tmp_path / f"{name}.tsv").read_bytes() for name in ("here", "there", "cli")}) == 1


def test_numeric_ids_are_never_confused_with_row_numbers(tmp_path):
    cohort, rng = made_up_cohort(), np.random.default_rng(0)
    bed = cohort.write_bed(tmp_path / "x")
    frame = pd.DataFrame(
        {"FID": np.arange(1, 204), "IID": rng.permutation(203) + 1, "y": cohort.status}
    )
    frame.assign(a=0, b=0, c=1)[["FID", "IID", "a", "b", "c", "y"]].to_csv(
        bed.with_suffix(".fam"), sep=" ", header=False, index=False
    )
    shuffled = frame.sample(frac=1, random_state=1).set_axis(np.arange(1, 204))
    shuffled.to_csv(tmp_path / "row_names")
    shuffled[["y", "IID", "FID"]].to_csv(tmp_path / "reordered", sep="\t", index=False)
    shuffled.to_csv(tmp_path / "bare", sep=" ", index=False, header=False)
    for pheno in (
        *(tmp_path / name for name in ("row_names", "reordered", "bare")),
        shuffled.set_index(["FID", "IID"]),
    ):
        np.testing.assert_array_equal(ra.scan(bed, pheno)[COUNTS], cohort.tables().reshape(-1, 6))
    unnamed = shuffled[["IID", "y"]].rename(columns={"IID": "eid"})
    unnamed.to_csv(tmp_path / "unclear")
    for pheno in (unnamed, tmp_path / "unclear"):
        with pytest.raises(ValueError, match="IID"):
            ra.scan(bed, pheno, "y")
    by_position = ra.scan(cohort.copies, pd.Series(cohort.status, rng.permutation(203)))
    np.testing.assert_array_equal(by_position[COUNTS], cohort.tables().reshape(-1, 6))


def test_blank_and_broken_vcf_lines(cohort, tmp_path, extra):
    extra("cyvcf2")
    assert len(ra.scan(cohort.write_vcf(tmp_path / "x.vcf", [""]), cohort.phenotypes())) == 120
    broken = "3\t5\t.\tG\tA\t.\t.\t.\tGT" + "\t0/1" * 202 + "\t0/"
    with pytest.raises(ValueError, match="damaged"):
        ra.scan(cohort.write_vcf(tmp_path / "x.vcf", [broken]), cohort.phenotypes())
