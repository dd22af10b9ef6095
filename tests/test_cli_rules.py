"""What holds for every command: repeated flags, clashing files, and flags in messages."""

import io
import os
import shlex

import click
import pandas as pd
import pytest

from pyrassoc.base.arguments import arg, named, spelled_by
from pyrassoc.cli.flags import Flags
from pyrassoc.cli.invocation import Invocation
from pyrassoc.cli.main import program, run

POWER = "power calculate --model dominant --effect 2 --cases 99"


@click.command()
@click.argument("file", required=False)
@click.option("--case")
@click.option("--snps")
@click.option("--na-values")
@click.option("--formula")
@click.option("--method")
@click.option("--decimal")
@click.option("--covar-name")
@click.option("--chrom", "--chr", "chrom")
@click.option("--region", multiple=True)
@click.option("-m", "--replicates", "m", type=float)
@click.option("--level", type=float)
@click.option("--call-rate", type=float)
@click.option("--genotyping-rate", type=float)
@click.option("--fisher/--no-fisher", default=True)
@click.option("--iid-only", is_flag=True)
def sample(**options):
    return options


def parsed(line):
    return sample.main(Invocation.of(sample, shlex.split(line)).words, standalone_mode=False)


def refusal(capsys, line):
    assert run(shlex.split(line)) == 2
    printed = capsys.readouterr()
    (message,) = printed.err.splitlines()
    assert not printed.out
    return message


@pytest.mark.parametrize(
    ("line", "name", "value"),
    [
        ("--chr 1-3 f --chrom=7,1-3", "chrom", "1-3,7"),
        ("--na-values -9 --na-values=--", "na_values", "-9,--"),
        ("--region a --region b", "region", ("a", "b")),
        ("-m100 --replicates 1e2", "m", 100),
        ("--no-fisher --no-fisher", "fisher", False),
        ("--formula --formula", "formula", "--formula"),
        ("--formula=a=b", "formula", "a=b"),
        ("--level 1 -- --level", "file", "--level"),
    ],
)
def test_no_value_is_dropped(line, name, value):
    assert parsed(line)[name] == value


@pytest.mark.parametrize("line", ["-m5 --replicates=6", "--fisher --no-fisher", "-m 1 f -m 2 -m 1"])
def test_values_that_disagree_are_refused(line):
    with pytest.raises(click.UsageError, match="both given"):
        parsed(line)


def commands(group=program, path=()):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if isinstance(command, click.Group):
            yield from commands(command, (*path, name))
        else:
            yield (*path, name), command


def test_every_option_of_every_command_adds_up_or_is_refused():
    for path, command in commands():
        for option in command.params:
            if not isinstance(option, click.Option) or option.is_flag:
                continue
            first, second = getattr(option.type, "choices", "12")[:2]
            words = [*path, option.opts[0], first, option.opts[-1], second]
            try:
                merged = Invocation.of(program, words).words
            except click.UsageError as error:
                assert "both given" in error.message
            else:
                assert merged == words if option.multiple else merged[-1] == "1,2", words


def test_lists_add_up_in_the_results(capsys):
    def results(line):
        assert run([*line.split(), "--format", "csv"]) == 0
        return pd.read_csv(io.StringIO(capsys.readouterr().out))

    found = results(f"{POWER} --maf .1,.2 --maf .3 --test CATT --test MERT")
    assert found.maf.tolist() == [0.1, 0.1, 0.2, 0.2, 0.3, 0.3]
    assert set(found.test) == {"CATT", "MERT"}
    assert len(results("table 9 8 7 4 5 6 --test MAX3 --test all")) == 13


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{POWER} --model recessive", "--model dominant and --model recessive were both"),
        ("power calculate --case-freqs .2,.3,.5 --case-freqs .1,.4,.5", "both given"),
        ("assoc --example --format csv --out r.html --report ./r.html", "name the same file"),
        ("assoc --example --format csv --out link.html --report r.html", "name the same file"),
        ("scan x.bed --out r.tsv --manhattan p.png --qq sub/../p.png", "name the same file"),
        (f"{POWER} --maf .1,.2 --plot p.svg --format csv --out p.svg", "name the same file"),
        ("scan x.bed --out r.tsv --pheno input --qq twin.png", "twin.png is an input"),
        ("power catalog input --cases 9 --controls 9 --plot twin.png", "twin.png is an input"),
        ("crosscheck --example --against input --out twin.png", "twin.png is an input"),
        (f"{POWER} --maf .2 --test GMS", "use --by exact or --by simulate"),
        ("migrate input --out twin.png", "twin.png is an input"),
        ("assoc --example --genotyping-rate 200", "error: --genotyping-rate must be"),
        ("table --example --threads 0 --method exact", "error: --threads must be"),
        ("power sample-size --model dominant --maf 2 --effect 2", "error: --maf must be"),
        ("power unified --cases 0 --raf .2 --or 2", "error: --cases must be"),
    ],
)
def test_refusals(monkeypatch, tmp_path, capsys, line, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sub").mkdir()
    (tmp_path / "input").write_text("kept")
    os.link("input", "twin.png")
    os.symlink("r.html", "link.html")
    assert words in refusal(capsys, line)
    assert sorted(os.listdir()) == ["input", "link.html", "sub", "twin.png"]


@pytest.mark.parametrize(
    ("line", "given", "in_python", "as_flag"),
    [
        ("", ("fisher", False), "fisher=False", "--no-fisher"),
        ("", ("iid_only", True), "iid_only=True", "--iid-only"),
        ("", ("case",), "case=", "--case"),
        ("", ("control",), "control=", "control="),
        ("", ("level", 0.9), "level=0.9", "--level 0.9"),
        ("", ("case", 2.0), "case=2", "--case 2"),
        ("", ("case", "no data"), "case='no data'", "--case 'no data'"),
        ("", ("case", "level=2"), "case='level=2'", "--case level=2"),
        ("", ("na_values", ["-9", "X"]), "na_values=['-9', 'X']", "--na-values -9,X"),
        ("", ("colSNPs",), "colSNPs=", "--snps"),
        ("--chr 1", ("chrom",), "chrom=", "--chr"),
    ],
)
def test_messages_name_flags(line, given, in_python, as_flag):
    with spelled_by(Flags(Invocation.of(sample, shlex.split(line)))):
        assert arg(*given) == as_flag
    assert arg(*given) == in_python


def test_a_complaint_names_the_flag_only_if_it_was_given():
    with spelled_by(Flags(Invocation.of(sample, ["--genotyping-rate", "1", "-m", "0"]))):
        assert list(map(named, ["genotypingRate", "m", "level"])) == [
            "--genotyping-rate",
            "-m",
            "level",
        ]


def test_the_users_own_words_stay(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "level=2.csv" in refusal(capsys, "assoc level=2.csv --formula y --level 0.9")
