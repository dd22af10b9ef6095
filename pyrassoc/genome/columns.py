"""A scan's columns of results. Their names are declared here, and docs/scan-results.md has them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyrassoc.core.arrays import Ints, Numeric

VARIANT = CHROM, POS, ID, EFFECT_ALLELE, OTHER_ALLELE = (
    "chrom", "pos", "id", "effect_allele", "other_allele",
)  # fmt: skip
# By copies of the effect allele
BINARY_COUNTS = "case_0", "case_1", "case_2", "control_0", "control_1", "control_2"
QUANTITATIVE_COUNTS = "n_0", "n_1", "n_2"
EAF, CALL_RATE, HWE_P, INFO = "eaf", "call_rate", "hwe_p", "info"
ODDS_RATIO_LIMITS = "odds_ratio", "or_lower", "or_upper"
BETA_LIMITS = "beta", "beta_lower", "beta_upper"
SPARSE, N, BETA, SE, ESTIMATOR, SE_METHOD = "sparse", "n", "beta", "se", "estimator", "se_method"
BY_STATUS = EAF_CASES, EAF_CONTROLS, N_CASES, N_CONTROLS = (
    "eaf_cases", "eaf_controls", "n_cases", "n_controls",
)  # fmt: skip
# For pooling: the scores of the codings (0, 1, 1) and (0, 0, 1), their variances and covariance
SCORES = U_DOM, U_REC, V_DOM, V_REC, V_COV = "U_dom", "U_rec", "V_dom", "V_rec", "V_cov"
DOSAGE_SCORES = U_ADD, V_ADD = "U_add", "V_add"
# With relatives: the factors by which the additive and the dominance variance were raised
LAMBDA_A, LAMBDA_D = "lambda_A", "lambda_D"


class TestColumns(NamedTuple):
    """The names of one test's columns."""

    statistic: str
    p: str
    neg_log10_p: str
    model: str
    method: str


def of_test(test: str) -> TestColumns:
    return TestColumns(
        *(f"{test}_{end}" for end in ("stat", "p", "neg_log10_p", "model", "method"))
    )


def tests_among(names: Iterable[str]) -> list[str]:
    """The tests whose results these columns hold."""
    ending = of_test("").neg_log10_p
    return [name.removesuffix(ending) for name in names if name.endswith(ending)]


class Words(NamedTuple):
    """A column of text with few values; an empty one is missing."""

    codes: Numeric
    labels: tuple[str, ...]

    @classmethod
    def of(cls, texts: Numeric) -> Words:
        # The texts are a few objects, so their addresses compare faster than they do.
        addresses = np.frombuffer(np.ascontiguousarray(texts, object).tobytes(), np.uintp)
        labels: list[str] = []
        codes = np.full(len(texts), -1)
        while len(codes) and codes[first := codes.argmin()] < 0:
            codes += (addresses == addresses[first]) * (len(labels) + 1)
            labels.append(texts[first])
        return cls(codes, tuple(labels))


def in_order(parts: Sequence[tuple[Ints, dict[str, Any]]]) -> tuple[Ints, dict[str, Any]]:
    """Join the same columns of different rows."""
    parts = [part for part in parts if len(part[0])] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    rows = np.concatenate([rows for rows, _ in parts])
    order = np.argsort(rows)
    joined: dict[str, Any] = {}
    for name, first in parts[0][1].items():
        pieces = [columns[name] for _, columns in parts]
        if isinstance(first, Words):
            shifts = np.cumsum([0, *(len(piece.labels) for piece in pieces)])
            codes = np.concatenate(
                [p.codes + shift for p, shift in zip(pieces, shifts, strict=False)]
            )
            joined[name] = Words(codes[order], sum((piece.labels for piece in pieces), ()))
        else:
            joined[name] = np.concatenate(pieces)[order]
    return rows[order], joined
