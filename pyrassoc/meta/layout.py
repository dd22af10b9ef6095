"""A meta-analysis as tables of text."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from pyrassoc.base.p_text import p_text
from pyrassoc.base.table import Table, number_text
from pyrassoc.base.warn import counted, some_of
from pyrassoc.meta.estimates import CMH, RANDOM, Estimator
from pyrassoc.meta.studies import Studies
from pyrassoc.snpassoc.paper_layout import effect_text
from pyrassoc.tables.two_classes import ALLELIC

Rows: TypeAlias = Mapping[str, Any]  # one contrast's rows, by pooling

METHOD_NAMES = {
    "REML": "restricted maximum likelihood",
    "DL": "the method of DerSimonian and Laird",
    "PM": "the method of Paule and Mandel",
}


class Column(NamedTuple):
    heading: str
    text: Callable[[Rows], str]


def ratio_text(row: Any) -> str:
    return effect_text(row.odds_ratio, row.lower, row.upper, True)


def contrast_of(model: str) -> str:
    """The contrast that goes with a model-free test's choice."""
    return ALLELIC if model in ("additive", "log-additive") else model


def prediction_text(row: Any) -> str:
    if math.isnan(row.prediction_lower):
        return ""
    return effect_text(1, row.prediction_lower, row.prediction_upper, True).partition("(")[2][:-1]


def effect_columns(level: float, poolings: Iterable[str]) -> list[Column]:
    def pair(pooling: str) -> tuple[Column, Column]:
        heading = f"{pooling[0].upper()}{pooling[1:]} OR ({level * 100:g}% CI)"
        return (
            Column(heading, lambda x: ratio_text(x[pooling])),
            Column("P", lambda x: p_text(x[pooling].p_value)),
        )

    return [column for pooling in poolings for column in pair(pooling)]


MODEL = Column("Model", lambda x: x[RANDOM].model.capitalize())
COMPARISON = Column("Comparison", lambda x: x[RANDOM].comparison)
STUDIES = Column("k", lambda x: str(x[RANDOM].k))
I2 = Column("I², %", lambda x: number_text(x[RANDOM].I2, 0))
P_OF_Q = Column("P of Q", lambda x: p_text(x[RANDOM].p_Q))
EGGER = Column("Egger P", lambda x: p_text(x[RANDOM].p_egger))
HETEROGENEITY = [
    Column("Q", lambda x: number_text(x[RANDOM].Q, 2)),
    P_OF_Q,
    I2,
    Column("τ²", lambda x: number_text(x[RANDOM].tau2, 4)),
    Column("Prediction interval", lambda x: prediction_text(x[RANDOM])),
    EGGER,
]


def contrasts(frame: pd.DataFrame, *more: str) -> list[Rows]:
    """Of one SNP's rows; `more` are further columns that tell them apart."""
    found: dict[tuple[Any, ...], dict[str, Any]] = {}
    for row in frame.itertuples():
        found.setdefault(tuple(getattr(row, x) for x in ("model", *more)), {})[str(row.pooling)] = (
            row
        )
    return list(found.values())


def table_of(
    rows: Iterable[Rows], columns: list[Column], title: str = "", labels: int = 1
) -> Table:
    body = [[x.text(row) for x in columns] for row in rows]
    return Table([[x.heading for x in columns]], body, title, labels=labels)


def size_text(studies: Studies) -> str:
    cases, controls = studies.sizes.sum(axis=0).round().astype(int).tolist()
    count = len(studies.names)
    many = f"{count} {'study' if count == 1 else 'studies'}"
    return f"{many}, {counted(cases, 'case')} and {counted(controls, 'control')}"


def model_free_text(robust: pd.DataFrame, pooled: pd.DataFrame) -> str:
    """Of one SNP. It assumes a common effect, so it never stands without Q and random effects."""
    tests: dict[str, Any] = {str(row.test): row for row in robust.itertuples()}
    best = tests.get(CMH) or tests["MINP"]
    if math.isnan(best.p_value):
        return "Nothing can be pooled: no study has two genotypes."
    how = "exact" if best.method == "exact" else "asymptotic"
    if best.test == CMH:
        first = f"Cochran–Mantel–Haenszel P = {p_text(best.p_value)} ({how})."
    else:
        first = (
            f"Model-free P = {p_text(best.p_value)} (MINP, {how}; MAX3 P = "
            f"{p_text(tests['MAX3'].p_value)}), which chose the {best.model} model."
        )
    row = next(x[RANDOM] for x in contrasts(pooled) if x[RANDOM].model == contrast_of(best.model))
    if row.k < 2:
        return first
    return (
        f"{first} This P assumes a common effect. For {row.comparison}, Q = {row.Q:.1f} on "
        f"{row.k - 1} df (P = {p_text(row.p_Q)}), and the random-effects OR is {ratio_text(row)}."
    )


def equilibrium_text(studies: Studies, hwe: float) -> str:
    if not studies.has_genotypes:
        return "Equilibrium cannot be tested in counts of two classes."
    failed = [x for x, p in zip(studies.names, studies.equilibrium, strict=True) if p < hwe]
    if not failed:
        return f"No study's controls depart from equilibrium (exact P < {hwe:g})."
    return f"The controls depart from equilibrium (exact P < {hwe:g}) in {some_of(failed, 10)}."


def method_note(estimator: Estimator) -> str:
    adjusted = ", with the Hartung–Knapp adjustment" if estimator.hartung_knapp else ""
    return (
        "OR, odds ratio; CI, confidence interval; k, the studies that have an OR; MH, "
        f"Mantel–Haenszel. Random effects have τ² by {METHOD_NAMES[estimator.method]}{adjusted}. "
        "Except for MH, 0.5 is added to the cells of a study with an empty one. The models' "
        "P-values do not allow for trying several; the model-free P allows for the recessive, "
        "additive and dominant models."
    )


def subgroup_table(frame: pd.DataFrame, level: float, title: str) -> Table:
    """Of one SNP."""
    rows = contrasts(frame, "subgroup")
    first = frame.subgroup.iloc[0]

    def once(text: Callable[[Rows], str]) -> Callable[[Rows], str]:
        return lambda x: text(x) if x[RANDOM].subgroup == first else ""

    columns = [
        MODEL._replace(text=once(MODEL.text)),
        Column("Subgroup", lambda x: x[RANDOM].subgroup),
        STUDIES,
        *effect_columns(level, [RANDOM]),
        I2,
        Column("P between", once(lambda x: p_text(x[RANDOM].p_between))),
    ]
    return table_of(rows, columns, title, 2)


def influence_table(frame: pd.DataFrame) -> Table:
    """Of one SNP: the range of the random-effects results as each study is left out."""
    body, random = [], frame[frame.pooling == RANDOM].dropna(subset="p_value")
    for model, rows in random.groupby("model", sort=False):
        ends = rows.sort_values("odds_ratio").iloc[[0, -1]]
        weakest = rows.sort_values("p_value").iloc[-1]
        cells = [f"{x.odds_ratio:.2f} ({x.omitted})" for x in ends.itertuples()]
        cells.append(f"{p_text(weakest.p_value)} ({weakest.omitted})")
        body.append([str(model).capitalize(), *cells])
    header = ["Model", "Lowest OR (without)", "Highest OR (without)", "Largest P (without)"]
    return Table([header], body, "Random effects, leaving out one study at a time", labels=4)
