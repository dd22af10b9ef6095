"""The five genetic models, as recodings of a SNP column."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, get_args

import numpy as np
import pandas as pd

from pyrassoc.base.arguments import named
from pyrassoc.base.checks import completions
from pyrassoc.base.types import ModelName
from pyrassoc.base.warn import some_of
from pyrassoc.core.arrays import Floats
from pyrassoc.variables.factors import as_factor, as_series, level_text
from pyrassoc.variables.snps import copies_by_level, is_snp, mark_of

MODELS: tuple[str, ...] = get_args(ModelName)

# The group that 0, 1 and 2 copies fall into.
GROUPS = {
    "codominant": (0, 1, 2),
    "dominant": (0, 1, 1),
    "recessive": (0, 0, 1),
    "overdominant": (0, 1, 0),
}


def model_names(model: str | Iterable[str], allowed: tuple[str, ...] = MODELS) -> tuple[str, ...]:
    """Full names, in R's fixed order, from names or their beginnings; "all" is every one."""
    chosen: set[str] = set()
    for text in [model] if isinstance(model, str) else list(model):
        start = str(text).strip().lower().replace("_", "-")
        matches = completions(start, (*allowed, "all"))
        if not matches and completions(start, ["additive"]) and "log-additive" in allowed:
            matches = ["log-additive"]
        if len(matches) != 1:
            raise ValueError(f"{named('model')} must be among {', '.join(allowed)}, not {text!r}")
        chosen.update(allowed if matches == ["all"] else matches)
    if not chosen:
        raise ValueError("name at least one model")
    return tuple(name for name in allowed if name in chosen)


def one_model(model: str, allowed: tuple[str, ...] = MODELS) -> str:
    names = model_names(model, allowed)
    if len(names) > 1:
        raise ValueError(f"choose one model of {', '.join(allowed)}")
    return names[0]


def coding_matrix(model: str) -> Floats:
    """The regressors of 0, 1 and 2 copies, one row each."""
    if model == "log-additive":
        return np.arange(3.0)[:, None]
    return np.eye(max(GROUPS[model]) + 1)[list(GROUPS[model]), 1:]


def merged_labels(
    genotypes: tuple[str, ...], copies: tuple[int, ...], model: str
) -> dict[int, str]:
    """The label of each group that has a genotype, such as "A/G-G/G"."""
    members: dict[int, list[str]] = {}
    for count, genotype in sorted(zip(copies, genotypes, strict=True)):
        members.setdefault(GROUPS[model][count], []).append(genotype)
    return {group: "-".join(members[group]) for group in sorted(members)}


def recode(values: Any, model: str) -> pd.Series:
    """A SNP under a genetic model. Other vectors count their sorted levels as 0, 1, 2 copies."""
    factor = as_factor(as_series(values, f"the argument of {model}()"))
    genotypes = tuple(level_text(level) for level in factor.cat.categories)
    if len(genotypes) > 3:
        raise ValueError(f"a SNP has at most 3 genotypes, but this has {some_of(genotypes)}")
    if is_snp(factor):
        copies = copies_by_level(genotypes)
    elif set(genotypes) <= {"0", "1", "2"}:
        copies = tuple(map(int, genotypes))
    else:
        copies = tuple(range(len(genotypes)))
    codes = factor.cat.codes.to_numpy()
    if model == "log-additive":
        return pd.Series(np.array([*copies, np.nan])[codes], factor.index, name=factor.name)
    if model == "codominant":
        return factor.cat.remove_unused_categories()
    labels = merged_labels(genotypes, copies, model)
    lookup = np.array([*(list(labels).index(GROUPS[model][count]) for count in copies), -1])
    levels = pd.Index(list(labels.values()), dtype=object, name=mark_of(factor.dtype))
    merged = pd.Categorical.from_codes(lookup[codes], levels)
    return pd.Series(merged, factor.index, name=factor.name)
