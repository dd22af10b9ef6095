"""Score statistics from a fit of the null model to the called samples alone."""

import numpy as np
from scipy import special


def in_called_samples(y, covariates, columns):
    """The scores of `columns` (samples, k), which are NaN without a call, and their covariance.

    For a quantitative trait they are in units of the residual variance.
    """
    called = ~np.isnan(columns).any(axis=1)
    binary, y, g = set(y) == {0, 1}, np.asarray(y, float)[called], columns[called]
    x = np.column_stack([np.ones(len(called)), covariates])[called]
    if binary:
        log_odds = np.full(len(y), special.logit(y.mean()))
        for _ in range(25):  # by then a group without cases has next to no weight
            risks = special.expit(log_odds)
            weights = risks * (1 - risks)
            step = x @ (np.linalg.pinv(x.T * weights @ x, 1e-13) @ (x.T @ (y - risks)))
            log_odds += step / max(abs(step).max() / 3, 1)
            if abs(step).max() < 1e-9:
                break
        residuals = y - risks
    else:
        residuals = y - x @ np.linalg.lstsq(x, y)[0]
        variance = residuals @ residuals / (len(y) - np.linalg.matrix_rank(x))
        residuals, weights = residuals / variance, np.full(len(y), 1 / variance)
    root = np.sqrt(weights)[:, None]
    adjusted = g - x @ np.linalg.lstsq(x * root, g * root)[0]
    return adjusted.T @ residuals, adjusted.T * weights @ adjusted
