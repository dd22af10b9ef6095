"""`pyrassoc migrate`: whole scripts against R, refusals, comments, files and the command."""

import ast
import codecs
import os
import re
import subprocess
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

import pyrassoc as ra
from pyrassoc.cli.main import run as cli
from pyrassoc.rbridge.migrate.context import RULES
from pyrassoc.rbridge.migrate.translate import translate
from tests import migration
from tests.migration import SCRIPTS, agreed, run, translated

folder, own_processes = migration.folder, migration.own_processes


@pytest.mark.parametrize("name", ["base.R", "conditions.R", "files.R", "idioms.R"])
def test_base_r_gives_the_same_values_and_files(name, folder):
    agreed(translate(SCRIPTS / name))
    assert os.listdir() == ["study.csv"]


@pytest.mark.parametrize("name", ["tables.R", "study.R", "results.R", "haplotypes.R"])
def test_analyses_give_the_same_values_and_files(name, folder, r_with):
    r_with("Rassoc", "SNPassoc")
    assert all("drawing" in x for x in agreed(translate(SCRIPTS / name)).skipped)


def test_a_study_runs_without_the_r_packages(folder):
    matplotlib.use("Agg")
    run(translate(SCRIPTS / "study.R").code)
    assert set(pd.read_csv("trend.csv")["snp"]) < set(ra.data("example"))
    assert Path("figures.pdf").read_bytes().count(b"/Type /Page ") == 2
    assert Path("snp.png").read_bytes().startswith(b"\x89PNG")


def test_every_function_of_both_packages_has_a_rule(folder, r_with):
    r = r_with("Rassoc", "SNPassoc")
    exported = r("unlist(lapply(c('Rassoc', 'SNPassoc'), getNamespaceExports))")
    assert set(exported) - set(RULES) == {"int"}  # which only stands in formulas


def test_the_less_common_calls_run(folder):
    matplotlib.use("Agg")
    source = """
        raw <- read.csv("study.csv", na.strings = "")
        d <- setupSNP(raw, 8:11, sep = "")
        ld <- LD(d, c("snp01", "snp02", "snp03"))
        pair <- LD(d$snp01, d$snp02)$"R^2"
        png("ld.png"); LDtable(ld); LDplot(ld, marker = 1); dev.off()
        set.seed(1)
        scan <- scanWGassociation(case, d, model = "log", nperm = 50)
        threshold <- permTest(scan, method = "rtp", K = 2)
        wg <- WGassociation(case, d)
        both <- c(wg[1:2, ], wg[-(1:2), ])
        lines <- attr(getNiceTable(wg[c("snp01", "snp02")]), "nlines")
        columns <- getSignificantSNPs(wg, sig = 1)$column
        info <- data.frame(snp = labels(d), chr = 1, at = c(4, 3, 2, 1))
        sorted <- sortSNPs(raw, 8:11, info)$pos
        minor <- reorder(d$snp01, ref = "minor")
        drop <- related(data.frame(ID1 = c("a", "a"), ID2 = c("b", "c")))
    """
    got = run(translated(source).code)
    assert got["pair"] == ra.LD(got["d"]["snp01"], got["d"]["snp02"]).r_squared
    assert ra.labels(got["both"]) == ra.labels(got["wg"])
    assert list(got["d"].columns[got["columns"] - 1]) == ra.labels(got["d"])
    assert got["sorted"].tolist() == [11, 10, 9, 8]
    assert got["drop"].tolist() == ["a"]
    with pytest.raises(TypeError, match="by name"):  # R's list starts with the call
        run(translated(source + "ld[[2]]").code)


def test_known_kinds_give_plain_pandas(folder):
    code = translated(
        """
        d <- setupSNP(read.csv("study.csv"), colSNP = 8:27, sep = "")
        d$months <- d$age + 0.5
        old <- subset(d, age > 60 & sex == "male")
        r <- association(case ~ snp01 + age, old, "dominant")
        or <- r[3, "OR"]
        for (snp in labels(d)) print(association(as.formula(paste("case ~", snp)), d))
        """
    ).code
    assert code.endswith(
        'd = ra.setupSNP(rbase.read_csv("study.csv"), range(7, 27), sep="")\n'
        'd = d.assign(months=d["age"] + 0.5)\n'
        'old = d[(d["age"] > 60) & (d["sex"] == "male")]\n'
        'r = ra.association("case ~ snp01 + age", old, model="dominant")\n'
        'or_ = r.table["OR"].iloc[2]\n'
        "for snp in ra.labels(d):\n"
        '    print(ra.association(f"case ~ {snp}", d))\n'
    )


def test_everyday_steps_are_plain_pandas(folder):
    code = translated(
        """
        d <- read.csv("study.csv")
        typed <- d[!is.na(d$bmi) & d$bmi > 25 & d$site %in% c("west", "east"), c("id", "age")]
        men <- d[which(d$sex == "male"), ]
        d$group <- ifelse(d$case == 1, "case", "control")
        rows <- NULL
        means <- list()
        for (name in c("age", "bmi")) {
          means[[name]] <- mean(d[[name]], na.rm = TRUE)
          rows <- rbind(rows, data.frame(name = name, sd = sd(d[, name], na.rm = TRUE)))
          cat("done with", name, "\\n")
        }
        rows <- rows[order(rows$sd, decreasing = TRUE), ]
        by_site <- d %>% filter(age > 50) %>% group_by(site) %>%
          summarise(n = n(), bmi = mean(bmi, na.rm = TRUE)) %>% arrange(desc(n))
        """
    ).code
    assert re.findall(r"rbase\.\w+", code) == ["rbase.read_csv"]
    assert "    means[name] = " in code
    assert '\n    .agg(n=("site", "size"), bmi=("bmi", "mean"))\n' in code
    assert run(code)["rows"]["name"].tolist() == ["age", "bmi"]


def test_pipes(folder):
    piped = "x <- c(4, NA, 9) %>% sqrt %>% mean(na.rm = TRUE) %>% paste('mean', .)"
    assert run(translated(piped).code)["x"] == "mean 2.5"
    nested = "x <- 1:3\nx %<>% c(., length(.)) %>% rev()\ny <- x %>% { .[1] + 1 }"
    got = run(translated(nested).code)
    assert (got["x"].tolist(), got["y"]) == ([3, 3, 2, 1], 4)
    assert translated("x <- sample(3) %>% c(., rev(.))").untranslated  # it would draw twice


REFUSED = {
    "coxph(y ~ x, d)": "coxph() has no translation",
    "glm(case ~ age, binomial('probit'), d)": "with its own link",
    "tryCatch(1, warning = function(w) 2, error = function(e) 3)": "argument warning",
    "tryCatch(1, error = function(e) d <- 2)": "its own copy of d",
    "mutate(group_by(d, sex), x = cumsum(age))": "within groups",
    "mutate(group_by(d, sex), x = paste(id, collapse = ''))": "within groups",
    "genetics::LD(d)": "genetics::LD() has no translation",
    "mean(d$age, trim = 0.1)": "argument trim",
    "association(case ~ snp01, d, mod = 'dominant')": "ambiguous",
    "association(case ~ snp01 + poly(age, 2), d)": "poly is not supported in a formula",
    "read.csv('a.csv', allowEscapes = TRUE)": "allowEscapes",
    "total <<- 1": "<<-",
    "undefined + 1": "undefined is not defined",
    "attach(d)": "attach() has no translation",
    "options(contrasts = c('contr.sum', 'contr.poly'))": "could change results",
    "names(MAX3(d)$p.value)": "no name",
    "association(case ~ snp01 + age - 1, d)": "always have an intercept",
    "glm(case ~ age %in% sex, binomial, d)": "cannot read",
    "lm(bmi ~ interaction(sex, site), d)": "other coefficients",
    "pchisq(c(1, 2), c(1, 2))": "several values",
    "subset(d, age > settings$cut)": "settings is not defined",
    "counts <- table(d$sex, d$case, d$smoke)": "to print three",
    "cor.test(d$age, d$bmi, method = 'spearman')": "Pearson",
    "aggregate(d, list(sex = d$sex), mean)": "other than those of the groups",
    "summarise(d, across(c(age, bmi), ~ mean(.x / age)))": "each on its own",
    "f <- function(...) 1": "...",
    "'+'(1, 2, 3)": "unexpected form",
}


def test_what_is_not_understood_stays_as_a_comment_and_raises(folder):
    translation = translated("d <- read.csv('study.csv')\n" + "\n".join(REFUSED))
    assert [line for line, _ in translation.untranslated] == list(range(2, len(REFUSED) + 2))
    for (line, reason), (source, words) in zip(
        translation.untranslated, REFUSED.items(), strict=True
    ):
        assert words in reason
        marked = f"# NOT TRANSLATED, line {line}: {reason}\n# {source}\nraise NotImplementedError("
        assert marked in translation.code
    with pytest.raises(NotImplementedError, match="line 2 of"):
        run(translation.code)


def test_a_refusal_spares_the_statements_around_it(folder):
    translation = translated(
        "x <- 1\nf <- function(v) {\n  x[2] <- v\n  v\n}\n"
        "for (i in 1:2) {\n  y <- odd(i)\n  print(y[1])\n}\nwhile (odd()) {\n  x <- 2\n}"
    )
    assert [line for line, _ in translation.untranslated] == [3, 7, 10, 11]
    assert translation.summary().startswith("script.R: 5 of 9 statements translated")
    assert "    print(rbase.at(y, 1))" in translation.code


@pytest.mark.parametrize(
    "source",
    [
        "p <- c(0.1, NA)\nif (p[2] < 0.05) 1",
        "p <- NA_real_\nif (p != 1) 1",
        "if (c(1, 2) > 0) 1",
    ],
)
def test_a_condition_that_r_cannot_settle_stops_python_too(source, folder):
    with pytest.raises((TypeError, ValueError)):
        run(translated(source).code)


def test_every_comment_is_kept_once(folder):
    source = (
        "#c01\nx <- c(1, #c02\n  #c03\n  2) #c04\n\n#c05\nf <- function(a) { #c06\n  #c07\n"
        "  if (a) { #c08\n    1 #c09\n    #c10\n  } else { #c11\n    #c12\n    2\n  } #c13\n"
        "  #c14\n} #c15\na <- 1; b <- 2 #c16\nlibrary(stats) #c17\nodd(1, #c18\n 2) #c19\n"
        "y <- sapply(x, function(v) {\n  #c20\n  v #c21\n}) #c22\nfor (i in x) { #c23\n} #c24\n#c25"
    )
    code = translated(source).code
    assert sorted(re.findall(r"#c\d+", code)) == [f"#c{i:02}" for i in range(1, 26)]
    assert "b = 2  #c16" in code


def test_text_stays_text(folder, own_processes):
    awkward = ['"; raise SystemExit #', "a\\b\n'''\"\"\"", "{x} %s é 日本\r\x0c", "{{", "\\"]
    spelled = ['"' + "".join(f"\\U{ord(c):08x}" for c in text) + '"' for text in awkward]
    source = "".join(
        f"s{i} <- {text}\nfor (k in 'k') p{i} <- paste0({text}, k)\n"
        f"n{i} <- names(c({text} = 1))\n{text} <- {i}\n"
        for i, text in enumerate(spelled)
    )
    source += "# coding: utf-7 \x0c raise SystemExit\n`print` <- 1; print(2)\n"
    got = run(translated(source, 'a"""b.R' if os.name == "posix" else "a.R").code)
    for i, text in enumerate(awkward):
        assert (got[f"s{i}"], got[f"p{i}"], got[f"n{i}"].item()) == (text, text + "k", text)


def test_translating_runs_nothing(folder, own_processes):
    translated("writeLines('x', 'made.txt')\nfile.create('too.txt')\nquit(status = 3)")
    assert sorted(os.listdir()) == ["script.R", "study.csv"]


def test_r_markdown(folder):
    translation = translate(SCRIPTS / "report.Rmd")
    assert not translation.untranslated
    assert translation.notes == [(9, "inline R code stays in its comment, and is not run")]
    assert '# install.packages("SNPassoc")' in translation.code
    ages = pd.read_csv("study.csv").groupby("case")["age"].mean()
    assert run(translation.code)["gap"] == pytest.approx(ages[1] - ages[0])
    chunks = "Text\n```{bash}\nls\n```\n```{r, eval=wanted}\n1\n```\n```{r}\n\nodd()\n```\n"
    assert [line for line, _ in translated(chunks, "a.Rmd").untranslated] == [2, 5, 10]


def test_a_reports_parameters_are_a_list(folder):
    header = (
        "---\ntitle: Ages\nparams:\n  cut: 50  # years\n\n  level: 0.05\n  adjust: yes\n"
        "  file: study.csv\n  note: 'a \"b\"); stop(1) #'\n{}output: html_document\n---\n"
        "```{{r}}\nn <- nrow(subset(read.csv(params$file), age > params$cut))\n```\n"
    )
    got = run(translated(header.format(""), "a.Rmd").code)
    given = {"cut": 50, "level": 0.05, "adjust": True, "file": "study.csv"}
    assert got["params"] == given | {"note": 'a "b"); stop(1) #'}
    assert got["n"] == (pd.read_csv("study.csv")["age"] > 50).sum()
    assert run(translated("---\n```{r}\nx <- 1\n```\n---\n", "a.Rmd").code)["x"] == 1
    for doubtful in ("  a: [1, 2]\n", "  a: 010\n", "  a: !r Sys.Date()\n", "  a:\n    value: 1\n"):
        assert translated(header.format(doubtful), "a.Rmd").untranslated[0][0] == 3


def test_printed_tables_keep_every_column_row_and_small_p_value(folder, capsys):
    columns = ", ".join(f"a_long_heading_{j} = {j}.5" for j in range(30))
    source = f"data.frame({columns}, p = c(0.5, 1.234e-6), x = '{'x' * 70}')\n1000 + 1:200"
    run(translated(source).code)
    words = capsys.readouterr().out.split()
    wanted = {"1.234e-06", "x" * 70, *map(str, range(1001, 1201)), *(f"{j}.5" for j in range(30))}
    assert wanted <= set(words)


def test_a_table_of_three_vectors_is_printed_in_layers(folder, capsys):
    run(translated("d <- read.csv('study.csv')\ntable(d$sex, d$case, d$smoke)").code)
    d, printed = pd.read_csv("study.csv"), capsys.readouterr().out
    assert re.findall(r", ,  = (.*)", printed) == ["0", "1"]
    cells = [int(x) for row in re.findall(r"male +(\d+) +(\d+)", printed) for x in row]
    assert cells == d.groupby(["smoke", "sex", "case"]).size().tolist()


def test_r_data_files(folder):
    Path("make.R").write_text(
        "d <- read.csv('study.csv', stringsAsFactors = TRUE)[c(5, 2, 9), 1:6]\n"
        "my.counts <- matrix(1:6, 2); cutoff <- 50\n"
        "save(d, my.counts, cutoff, file = 'all.RData'); saveRDS(d, 'd.rds')"
    )
    subprocess.run(["Rscript", "make.R"], check=True, timeout=60)
    source = (
        "load('all.RData')\nd[d$age > cutoff, ]\nmy.counts[2, ]\nmy.counts[5]\n"
        "e <- readRDS('d.rds')\ne['5', 'sex']\ne$old <- e$age > 60\nsubset(e, old)\nnrow(e)"
    )
    agreed(translated(source))
    with pytest.raises(ValueError, match="would replace cutoff"):
        run(translated("cutoff <- 1\nload('all.RData')").code)


def test_read_excel_gives_a_tibble(folder):
    sheet = pd.DataFrame(
        {"id no": ["01", "02", "03"], "age": [30, None, 50], "mix": [1, "NA", 2.5]}
    )
    sheet.to_excel("book.xlsx", sheet_name="s", index=False, engine="xlsxwriter")
    got = run(translated("d <- readxl::read_excel('book.xlsx', 's')\none <- d[2:3, 1]").code)
    assert got["one"].to_dict() == {"id no": {0: "02", 1: "03"}}
    assert got["d"]["mix"].tolist() == ["1", "NA", "2.5"]
    assert got["d"]["age"].isna().tolist() == [False, True, False]


def test_a_script_is_the_same_however_it_was_saved(folder):
    source = "# Niño\nx <- 'Málaga\nCádiz'  # café\n"
    expected = translated(source).code
    for saved in (
        codecs.BOM_UTF8 + source.encode(),
        source.replace("\n", "\r\n").encode("cp1252"),
        source.replace("\n", "\r").encode(),
        source.encode("utf-16"),
    ):
        Path("script.R").write_bytes(saved)
        assert translate("script.R").code == expected


def test_the_command(folder, own_processes, capsys):
    Path("good.R").write_text("x <- 1:3\nx[-1]\n")
    Path("partial.R").write_text("x <- 1\nfile.create('made')\n")
    assert cli(["migrate", "good.R", "--out", "good.py", "--verify"]) == 0
    assert "5 values and 0 files compared with R: none differs" in capsys.readouterr().err
    assert cli(["migrate", "good.R"]) == 0
    assert capsys.readouterr().out == Path("good.py").read_text()
    assert cli(["migrate", "partial.R", "--verify"]) == 1
    out, err = capsys.readouterr()
    assert ast.parse(out).body
    assert "1 of 2 statements" in err
    assert "run up to line 2" in err


@pytest.mark.parametrize(
    ("name", "content", "options", "words"),
    [
        ("a.R", b"x <- 1\ny <- (2 +\n3 4)", [], "not valid R: line 3"),
        ("a.R", b"# nothing\n", [], "no R code"),
        ("a.R", b"\x00\x01\x02\x00\x00\x00\xff", [], "not an R script"),
        ("a.Rmd", b"```{r}\n1\n", [], "line 1: this chunk is never closed"),
        ("a.R", b"1", ["--out", "a.R"], "is an input"),
        ("a.R", b"1", ["--out", "study.csv"], "must end in"),
    ],
)
def test_bad_input_exits_with_one_line(name, content, options, words, folder, capsys):
    Path(name).write_bytes(content)
    assert cli(["migrate", name, *options]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line


def test_a_missing_r_says_what_to_install(tmp_path, monkeypatch, capsys):
    (tmp_path / "a.R").write_text("1")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert cli(["migrate", str(tmp_path / "a.R")]) == 2
    assert "install R" in capsys.readouterr().err
