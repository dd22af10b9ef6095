"""`kinship`, against pedigrees' textbook coefficients, dense algebra and enumerated null laws."""

import gzip
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.polynomial import polynomial
from scipy import linalg, stats

import pyrassoc as ra
from pyrassoc.base.warn import held_warnings
from pyrassoc.cli.main import run
from pyrassoc.study.genotyped.samples import read_psam
from pyrassoc.study.relatives.read import read_kinship
from tests.filesets import scan_and_warnings
from tests.pedigrees import COUSINS, HALF_SIBLINGS, MAN, WOMAN, Families, Shape, joint_law, sibship

MIXED = Families(
    [(COUSINS, 12), (HALF_SIBLINGS, 10), (sibship("MFFM", True), 15), (MAN, 30), (WOMAN, 30)]
)
COUNT = len(MIXED.samples)
KING = "#FID1 IID1 FID2 IID2 NSNP HETHET IBS0 KINSHIP\n"


def covariance(families, coding, frequency=0.3, on_x=False):
    """Between all samples, of a coding, by enumerating each family's genotypes."""
    blocks = []
    for shape, count in families.counts:
        rows, chances = joint_law(shape, frequency, on_x)
        blocks += [
            np.atleast_2d(np.cov(np.array(coding)[rows].T, aweights=chances, ddof=0))
        ] * count
    return linalg.block_diag(*blocks)


def correlation(matrix):
    return matrix / np.sqrt(np.outer(*[np.diag(matrix)] * 2))


ADDITIVE = correlation(covariance(MIXED, [0, 1, 2], 0.5))
DOMINANCE = correlation(covariance(MIXED, [0, 1, 0], 0.5))


def factor(kernel, y, x):
    """For least squares, or for a binary trait with groups as its only covariates."""
    fitted = x @ np.linalg.lstsq(x, y)[0]
    w = np.diag(fitted * (1 - fitted) if set(y) == {0, 1} else y**0)
    m, r = w - w @ x @ np.linalg.pinv(x.T @ w @ x) @ x.T @ w, y - fitted
    unrelated = np.diag(np.diag(kernel))
    return r @ kernel @ r / (r @ unrelated @ r) / (np.trace(m @ kernel) / np.trace(m @ unrelated))


@pytest.fixture
def study(tmp_path):
    rng = np.random.default_rng(0)
    bed, pedigree = MIXED.write(tmp_path / "s", MIXED.genotypes(np.linspace(0.1, 0.9, 40), rng))
    liability = MIXED.liability(rng)
    return bed, pedigree, MIXED.table(q=liability, b=1.0 * (liability > 0.4))


def matrices(pairs, count=COUNT):
    found = np.array([np.eye(count)] * 2)
    for ends in ((pairs.first, pairs.second), (pairs.second, pairs.first)):
        found[0][ends], found[1][ends] = pairs.additive, pairs.dominance
    return found


def read(given, bed):
    samples = read_psam(bed.with_suffix(".fam"))
    with held_warnings() as heard:
        found = read_kinship(given, samples, np.array(samples.columns["SEX"]) == "1", False)
    return found, " ".join(map(str, heard))


def test_a_pedigree_gives_mendels_correlations(study):
    bed, pedigree, _ = study
    pedigree.write_text("".join(pedigree.read_text().splitlines(True)[::-1]))
    found, heard = read(pedigree, bed)
    assert not heard
    assert matrices(found.autosomes) == pytest.approx(np.array([ADDITIVE, DOMINANCE]), abs=1e-12)
    additive, dominance = matrices(found.x)
    assert additive == pytest.approx(
        correlation(covariance(MIXED, [0, 1, 2], on_x=True)), abs=1e-12
    )
    females = np.ix_(*[MIXED.samples.SEX == 2] * 2)
    expected = correlation(covariance(MIXED, [0, 1, 0], 0.5, True)[females])
    assert dominance[females] == pytest.approx(expected, abs=1e-12)


def test_inbreeding(tmp_path):
    families = Families(
        [(Shape([None, None, (0, 1), (0, 1), (2, 3), (2, 3)], "MFMFMF", [2, 4, 5]), 1)]
    )
    bed, pedigree = families.write(tmp_path / "s", np.zeros((1, 3), np.int8))
    found, heard = read(pedigree, bed)
    assert "the parents of 2 samples are related" in heard
    assert matrices(found.autosomes, 3)[0] == pytest.approx(
        correlation(covariance(families, [0, 1, 2]))
    )


@pytest.mark.parametrize("modifiers", [[], ["counts", "zs"]])
def test_plinks_table_tells_siblings_from_parents(tmp_path, plink, modifiers):
    rng = np.random.default_rng(1)
    bed, pedigree = MIXED.write(tmp_path / "s", MIXED.genotypes(rng.uniform(0.02, 0.5, 6000), rng))
    plink("plink2", "--bfile", bed.with_suffix(""), "--make-king-table", *modifiers)
    found, heard = read(next(tmp_path.glob("plink.kin0*")), bed)
    additive, dominance = matrices(found.autosomes)
    assert not heard
    assert dominance == pytest.approx(DOMINANCE, abs=1e-12)
    assert abs(additive - ADDITIVE).max() < 0.15
    close, on_x = ADDITIVE > 0.4, matrices(read(pedigree, bed)[0].x)
    assert matrices(found.x)[:, close] == pytest.approx(on_x[:, close])


@pytest.mark.parametrize(("trait", "adjusted"), list(product("qb", [False, True])))
def test_each_direction_has_its_factor(study, trait, adjusted):
    bed, pedigree, traits = study
    groups = MIXED.samples["shape"].clip(upper=3)
    arguments = (
        bed,
        traits,
        trait,
        MIXED.table(group=groups.astype(str) + "g") if adjusted else None,
    )
    options = {"tests": ["CATT", "REC", "Pearson", "MAX3", "MIN2"], "method": "asy"}
    plain = ra.scan(*arguments, **options)
    found, heard = scan_and_warnings(*arguments, **options, kinship=pedigree)
    x = pd.get_dummies(groups * adjusted).to_numpy(float)
    a, d = (factor(kernel, traits[trait].to_numpy(), x) for kernel in (ADDITIVE, DOMINANCE))
    assert not heard
    assert a > d + 0.1 > 1.1
    assert found.attrs["summary"]["kinship"] == pytest.approx({"additive": a, "dominance": d})
    assert list(found) == [*plain, "lambda_A", "lambda_D"]
    assert found.CATT_stat.to_numpy() == pytest.approx(plain.CATT_stat / np.sqrt(a))
    assert found.se.to_numpy() == pytest.approx(plain.se * np.sqrt(a))
    assert found[["beta", "U_dom", "U_rec"]].equals(plain[["beta", "U_dom", "U_rec"]])
    trend = plain.CATT_stat**2
    pearson = trend / a + (plain.Pearson_stat - trend) / d
    assert found.Pearson_stat.to_numpy() == pytest.approx(pearson)
    assert found.CATT_p.to_numpy() == pytest.approx(stats.chi2.sf(trend / a, 1))
    with_additive = plain.V_rec + plain.V_cov
    part = with_additive**2 / (plain.V_dom + plain.V_rec + 2 * plain.V_cov)
    assert found.V_rec.to_numpy() == pytest.approx(a * part + d * (plain.V_rec - part))
    recessive = (found.U_rec / np.sqrt(found.V_rec)).to_numpy()
    assert found.REC_stat.to_numpy() == pytest.approx(recessive, nan_ok=True)


def test_the_family_as_a_covariate_is_not_corrected_twice(tmp_path):
    """Within sibships the usual test is right already, though r'K r / r'r is 1/2."""
    families, rng = Families([(sibship("MFM"), 30)]), np.random.default_rng(2)
    bed, pedigree = families.write(tmp_path / "s", families.genotypes(np.full(3, 0.4), rng))
    y, homes = families.table(y=families.liability(rng)), families.table(home=families.samples.FID)
    found = ra.scan(bed, y, covar=homes, kinship=pedigree)
    assert found.attrs["summary"]["kinship"] == pytest.approx({"additive": 1, "dominance": 1})


def test_chromosome_x(tmp_path, study):
    traits, rng = study[2], np.random.default_rng(3)
    traits["q"] = traits.q.groupby(MIXED.samples.SEX).transform(stats.zscore)
    bed, pedigree = MIXED.write(tmp_path / "x", MIXED.genotypes(np.full(50, 0.3), rng, True), "X")
    found = ra.scan(bed, traits, "q", kinship=pedigree)
    y, x = traits.q.to_numpy(), pd.get_dummies(MIXED.samples.SEX).to_numpy(float)
    expected = factor(covariance(MIXED, [0, 1, 2], on_x=True), y, x)
    assert found.attrs["summary"]["kinship"]["additive on X"] == pytest.approx(expected)
    assert found.lambda_A.to_numpy() == pytest.approx(expected)
    plain = ra.scan(bed, traits, "q")
    for name, coding in (("V_rec", [0, 0, 1]), ("V_dom", [0, 1, 1])):
        expected = factor(covariance(MIXED, coding, on_x=True), y, x)
        assert np.mean(found[name] / plain[name]) == pytest.approx(expected, rel=0.01)
    first, second = np.nonzero(np.triu(ADDITIVE, 1) > 0.1)
    ids = MIXED.samples.IID.to_numpy()
    table = pd.DataFrame({"ID1": ids[first], "ID2": ids[second], "HetHet": 0.1})
    table = table.assign(IBS0=DOMINANCE[first, second] / 30, Kinship=ADDITIVE[first, second] / 2)
    assert (
        "p-values on X may be too small" in scan_and_warnings(bed, traits, "q", kinship=table)[1][0]
    )


def chances_of_four_copies(frequency):
    """By the copies among the cases. Families are convolved as polynomials in both counts."""
    rows, chances = joint_law(sibship("MFMF"), frequency, False)
    sibs = np.bincount(rows.sum(axis=1), chances)
    single = stats.binom.pmf(range(3), 2, frequency)
    cases = polynomial.polymul(sibs, polynomial.polypow(single, 16))
    controls = polynomial.polymul(polynomial.polypow(sibs, 99), polynomial.polypow(single, 584))
    return cases[:5] * controls[4::-1]


def test_a_rare_allele_in_one_affected_sibship(tmp_path):
    """Four affected siblings carry it. The truth is averaged over log-uniform frequencies."""
    families = Families([(sibship("MFMF"), 100), (MAN, 600)])
    y = np.zeros(1000)
    y[:4] = y[-16:] = 1
    bed, pedigree = families.write(tmp_path / "s", (np.arange(1000) < 4).astype(np.int8)[None])
    both = sum(chances_of_four_copies(p) for p in np.geomspace(1e-5, 0.02, 15))
    true = both[4] / both.sum()
    plain, found = (
        ra.scan(bed, families.table(y=y), kinship=k).CATT_p[0] for k in (None, pedigree)
    )
    assert plain < true / 1000
    assert true / 1.5 < found < 3 * true
    heard = scan_and_warnings(bed, families.table(y=y), method="asy", kinship=pedigree)[1]
    assert "too small at 1 variant" in heard[0]


def test_missing_calls_and_noisy_dosages_weaken_a_factor_below_one(tmp_path):
    families, rng = Families([(sibship("M", True), 100)]), np.random.default_rng(4)
    copies = families.genotypes(np.full(2, 0.4), rng).astype(float)
    copies[0, rng.permutation(300)[:30]], copies[1] = np.nan, 0.4 + copies[1] / 2
    pedigree = families.write(tmp_path / "s", np.zeros((1, 300), np.int8))[1]
    genotypes = pd.DataFrame(copies.T, families.samples.IID)
    y = pd.Series([0, 0, 1] * 100, families.samples.IID)
    found = ra.scan(genotypes, y, None, None, "CATT", "asy", dosage=True, kinship=pedigree)
    whole = found.attrs["summary"]["kinship"]["additive"]
    assert whole == pytest.approx(1 / 3, rel=0.01)
    assert found.lambda_A.to_numpy() == pytest.approx(
        1 + (whole - 1) * np.array([0.9, found["info"][1]])
    )
    plain = ra.scan(genotypes, y, None, None, "CATT", "asy", dosage=True)
    for name in ("V_add", "se"):
        ratios = (found[name] / plain[name]) ** (1 + (name == "se"))
        assert ratios.to_numpy() == pytest.approx(found.lambda_A)


def test_a_filled_in_mean_is_what_gets_corrected(tmp_path, study):
    traits, rng = study[2], np.random.default_rng(5)
    copies = np.where(rng.random((9, COUNT)) < 0.1, -1, MIXED.genotypes(np.full(9, 0.3), rng))
    bed, pedigree = MIXED.write(tmp_path / "m", copies.astype(np.int8))
    plain, found = (
        scan_and_warnings(bed, traits, "q", missing_calls="mean", kinship=k)[0]
        for k in (None, pedigree)
    )
    assert found.CATT_stat.to_numpy() == pytest.approx(plain.CATT_stat / np.sqrt(found.lambda_A))


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_negligible_kinship_leaves_every_test_as_it_was(study, method):
    bed, _, traits = study
    tests = ["CATT", "MERT", "MAX3", "MAX4", "MINP", "Pearson", "MIN2", "CMAX"]
    pair = pd.DataFrame({"IID1": ["f3x0m0"], "IID2": ["f3x1m0"], "KINSHIP": [0.05]})
    plain, found = (ra.scan(bed, traits, "b", None, tests, method, kinship=k) for k in (None, pair))
    for test in tests:
        assert found[f"{test}_p"].to_numpy() == pytest.approx(plain[f"{test}_p"], rel=0.01)


def test_the_command_with_several_traits(study, tmp_path, capsys):
    bed, pedigree, traits = study
    traits.assign(q=traits.q.mask(traits.index % 3 == 0)).to_csv(tmp_path / "y.csv", index=False)
    words = ["scan", bed, "--pheno", tmp_path / "y.csv", "--kinship", pedigree, "--pheno-name"]
    assert run([*map(str, words), "q,b", "--out", f"{tmp_path}/{{trait}}.tsv"]) == 0
    printed = capsys.readouterr().err
    used = np.arange(COUNT) % 3 > 0
    expected = factor(
        ADDITIVE[np.ix_(used, used)], traits.q.to_numpy()[used], np.ones((used.sum(), 1))
    )
    assert f"Kinship factors: additive {expected:.3f}" in printed
    assert "136 of siblings, 222 of parent and child" in printed
    assert pd.read_csv(tmp_path / "q.tsv", sep="\t").lambda_A[0] == pytest.approx(expected)


def test_a_data_set_with_ids_as_columns(study):
    bed, pedigree, traits = study
    calls = np.random.default_rng(7).choice(["AA", "AG", "GG"], COUNT)
    data = ra.setupSNP(traits.assign(rs1=calls), ["rs1"], sep="")
    found, expected = (
        ra.scan(data, "q", kinship=pedigree),
        ra.scan(bed, traits, "q", kinship=pedigree),
    )
    assert found.lambda_A[0] == pytest.approx(expected.lambda_A[0])


def test_the_fams_own_parents(study):
    bed, _, traits = study
    fam = bed.with_suffix(".fam")
    assert "nothing is corrected" in scan_and_warnings(bed, traits, "b", kinship=fam)[1][0]
    table = MIXED.samples.iloc[:, :5].assign(y=traits.b + 1)
    for own in (table, table.assign(FID=table.IID)):
        own.to_csv(fam, sep=" ", header=False, index=False)
        assert not scan_and_warnings(bed, kinship=fam)[1]
        assert matrices(read(fam, bed)[0].autosomes) == pytest.approx(
            np.array([ADDITIVE, DOMINANCE])
        )
    table.to_csv(fam, sep=" ", header=False, index=False)
    assert "as kinship" in scan_and_warnings(bed)[1][0]
    pair = pd.DataFrame({"IID1": ["f3x0m0"], "IID2": ["f3x1m0"], "KINSHIP": [0.1]})
    assert "gives only 2 a relative" in scan_and_warnings(bed, kinship=pair)[1][0]


def test_unknown_ids_and_duplicates_are_reported(study, tmp_path):
    bed, pedigree, traits = study
    rows = ["f3x0 f3x0m0 f3x1 f3x1m0 9 .3 0 .5", "f3x1 f3x1m0 f3x0 f3x0m0 9 .3 0 .5"]
    rows += ["f3x2 f3x2m0 who else 9 .2 0 .25", "f3x2 f3x2m0 f3x3 f3x3m0 9 0 0 -inf"]
    (path := tmp_path / "k.kin0.gz").write_bytes(gzip.compress((KING + "\r\n".join(rows)).encode()))
    found, (unknown, same) = scan_and_warnings(bed, traits, "b", kinship=path)
    assert "1 sample that the genotypes lack" in unknown and "who else" in unknown
    assert "1 pair of duplicate samples" in same and "f3x0m0 = f3x1m0" in same
    assert "Pairs of relatives: 1 identical" in found.attrs["summary"]["study"]
    path.write_text(KING)
    found, (heard,) = scan_and_warnings(bed, traits, "b", kinship=path)
    assert "nothing is corrected" in heard
    assert found.MAX3_p.equals(ra.scan(bed, traits, "b").MAX3_p)
    pedigree.write_text(
        pedigree.read_text().replace("f3x0m0", "typo").replace("f0x0 f0x0m0", "a f0x0m0")
    )
    heard = read(pedigree, bed)[1]
    assert all(x in heard for x in ("f3x0 typo", "lacks 1 genotyped", "under another family id"))


@pytest.mark.parametrize(
    ("text", "message"),
    [("#IID1 IID2 KINSHIP\nf3x0m0 f3x1m0 .25", "no IBS0"),
     ("ID1,ID2,NSNP,IBS0,Kinship\nf3x0m0,f3x1m0,1000,9,.25", "no HETHET")],
)  # fmt: skip
def test_siblings_are_a_guess_without_the_default_columns(study, tmp_path, text, message):
    (path := tmp_path / "k").write_text(text)
    with pytest.warns(ra.GuessWarning, match=message):
        found = ra.scan(study[0], study[2], "b", kinship=path)
    assert "1 of siblings" in found.attrs["summary"]["study"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("k", KING + "a b c d 9 .1 0 .25", "no sample of kinship is in the genotype data"),
        ("k", KING + "a b c d 9 .1 0 .25\n\na b c e 9 .1 0", "line 4: KINSHIP is ''"),
        ("k", KING + "a b c d 9 .1 0 1", "line 2: KINSHIP is '1', over 0.5"),
        ("k", KING + "a b c d 9 .1 0 .2 7", "more fields"),
        ("k", KING + "a b c d 9 .1 0 .2\na b c d 9 .1 0 .2 7", "line 3"),
        ("k", "NSNP KINSHIP\n9 .25", "no column IID1, IID2"),
        ("k.genome", "FID1 IID1 FID2 IID2 PI_HAT\na b c d .5", "is neither"),
        ("k", "", "is neither"),
        ("k.psam", "#IID SEX\nf3x0m0 1", "names no parents"),
        ("k.fam", "f a b 0 1 1\nf b a 0 1 1", "their own ancestor: f a, f b"),
        ("k.fam", "f a x y 1 1\nf b y z 1 1", "as father and as mother: f y"),
    ],
)
def test_bad_files(study, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=message):
        ra.scan(study[0], study[2], "b", kinship=tmp_path / name)


def test_bad_arguments(study):
    bed, pedigree, traits = study
    with pytest.raises(ValueError, match="GMS cannot be corrected"):
        ra.scan(bed, traits, "b", tests="CATT,GMS", kinship=pedigree)
    with pytest.raises(TypeError, match="not bool"):
        ra.scan(bed, traits, "b", kinship=True)
    with pytest.raises(ValueError, match="needs sample ids"):
        ra.scan(np.ones((COUNT, 2)), traits.b.to_numpy(), kinship=pedigree)


def test_very_large_families_are_warned_of(tmp_path):
    families, rng = Families([(sibship("MF" * 20), 5)]), np.random.default_rng(6)
    bed, pedigree = families.write(tmp_path / "s", families.genotypes(np.full(3, 0.4), rng))
    heard = scan_and_warnings(bed, families.table(y=families.liability(rng)), kinship=pedigree)[1]
    assert "use a mixed model" in heard[0]
