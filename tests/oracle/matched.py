"""survival's clogit, on made-up pairs and on sets of all shapes."""

import numpy as np
import pandas as pd

from tests.oracle import frame

PACKAGES = ("survival",)
COVARIATES = ("", " + bmi", " + bmi + sex + smoke")
CODINGS = {
    "codominant": "factor(g)",
    "dominant": "I(g >= 1)",
    "recessive": "I(g == 2)",
    "overdominant": "I(g == 1)",
    "log-additive": "g",
}


def made_up_sets(shapes, seed):
    """Sex is matched on. `shapes` has each set's cases and controls."""
    rng = np.random.default_rng(seed)
    sizes = [cases + controls for cases, controls in shapes]
    case = np.concatenate([[1] * cases + [0] * controls for cases, controls in shapes])
    n, frequency = len(case), np.repeat(rng.uniform(0.15, 0.5, len(sizes)), sizes)
    study = pd.DataFrame(
        {
            "set": np.repeat([f"s{k}" for k in range(len(sizes))], sizes),
            "case": case,
            "g": rng.binomial(2, frequency + 0.1 * case).astype(float),
            "sex": np.repeat(rng.choice(["f", "m"], len(sizes)), sizes),
            "smoke": rng.choice(["never", "once", "still"], n),
        }
    )
    study["bmi"] = (rng.normal(25, 3, n) + case + study.g).round(1)
    study.loc[rng.choice(n, n // 25), "g"] = np.nan
    study.loc[rng.choice(n, n // 50), "bmi"] = np.nan
    return study.sample(frac=1, random_state=seed, ignore_index=True)


DESIGNS = {
    "pairs": made_up_sets([(1, 1)] * 150, 1),
    "mixed": made_up_sets([(1, 1), (1, 4), (2, 3), (3, 1), (0, 2), (1, 0)] * 12 + [(14, 25)], 2),
}


def ask(r):
    answers = {}
    r("tight <- coxph.control(eps = 1e-11, toler.chol = 1e-12, iter.max = 60)")
    for design, study in DESIGNS.items():
        r(f"d <- subset({frame(study)}, !is.na(g))")
        fits = {}
        for covariates in COVARIATES:
            r(f"null <- clogit(case ~ strata(set){covariates}, d, control = tight)")
            for model, term in CODINGS.items():
                formula = f"case ~ {term}{covariates} + strata(set)"
                r(f"""full <- clogit({formula}, d, control = tight)
                k <- {1 + (model == "codominant")}; still <- coxph.control(iter.max = 0)
                start <- c(rep(0, k), coef(null)); start[is.na(start)] <- 0
                at_null <- clogit({formula}, d, init = start, control = still)""")
                fits[model + covariates] = {
                    "beta": list(r("coef(full)[1:k]")),
                    "se": list(r("sqrt(diag(vcov(full)))[1:k]")),
                    "p": r("pchisq(2 * (full$loglik[2] - tail(null$loglik, 1)), k, lower = F)")[0],
                    "aic": r("AIC(full)")[0],
                    "score": r("at_null$score")[0],
                }
        r("""main <- clogit(case ~ I(g >= 1) + sex + strata(set), d, control = tight)
        within <- clogit(case ~ I((g >= 1) * (sex == 'f')) + I((g >= 1) * (sex == 'm')) +
            strata(set), d, control = tight)
        crude <- clogit(case ~ g + strata(set), subset(d, !is.na(bmi)), control = tight)""")
        answers[design] = {
            "study": study.to_dict("list"),
            "fits": fits,
            "within each sex": list(r("exp(coef(within))")),
            "interaction": r("pchisq(2 * (within$loglik[2] - main$loglik[2]), 1, lower = F)")[0],
            "crude beside bmi": r("exp(coef(crude))")[0],
        }
    return answers
