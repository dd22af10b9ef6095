"""Against metafor: stored, and live."""

import numpy as np
import pytest

import pyrassoc as ra
from tests.oracle.meta import COLUMNS, CONTRASTS, METHODS

each_set = pytest.mark.parametrize("name", ["alike", "unlike", "sparse"])


def assert_close(frame, expected):
    np.testing.assert_allclose(np.ravel(frame), expected, rtol=1e-8, atol=1e-9)


@each_set
@pytest.mark.parametrize("method", METHODS)
def test_pooled_effects(answers, name, method):
    known = answers("meta")[name]
    for test in ("z", "knha"):
        m = ra.meta_analysis(known["tables"], method=method, hartung_knapp=test == "knha")
        found = m.tidy().set_index(["model", "pooling"])
        for model in CONTRASTS:
            assert_close(found[COLUMNS].loc[model, "MH"], known[model]["MH"])
            assert_close(found[COLUMNS].loc[model, "fixed"], known[model]["EE"])
            random = found[[*COLUMNS, "prediction_lower", "prediction_upper"]].loc[model, "random"]
            assert_close(random, known[model][f"{method} {test}"])


@each_set
def test_egger_weights_influence_and_subgroups(answers, name):
    known = answers("meta")[name]
    m = ra.meta_analysis(known["tables"], subgroup=np.arange(len(known["tables"])) % 2)
    for model in CONTRASTS:
        pooled, left_out, subgroups = (
            x[(x.model == model) & (x.pooling == "random")]
            for x in (m.tidy(), m.leave_one_out, m.subgroups)
        )
        assert_close(pooled[["egger_intercept", "p_egger"]], known[model]["egger"])
        assert_close(
            m.effects.query("model == @model").weight_random.dropna(), known[model]["weights"]
        )
        assert_close(left_out[["log_odds_ratio", "se", "tau2", "Q"]], known[model]["left out"])
        assert_close(subgroups[[*COLUMNS[:5], "Q_between", "p_between"]], known[model]["subgroups"])
