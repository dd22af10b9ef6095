"""`plot`: the figure that suits an object."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, overload

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray

from pyrassoc.base.docstrings import documented
from pyrassoc.genome.summary import ScanSummary
from pyrassoc.meta.analysis import MetaAnalysis
from pyrassoc.plots import associations, forest, haplotypes
from pyrassoc.plots.genotypes import plot_snp
from pyrassoc.plots.ld import plot_ld
from pyrassoc.plots.scan import manhattan
from pyrassoc.snpassoc.epistasis import SNPInteractions
from pyrassoc.snpassoc.genome_wide import WGResult
from pyrassoc.snpassoc.haplotypes.em import HaploEM
from pyrassoc.snpassoc.haplotypes.glm_result import HaploGLM
from pyrassoc.snpassoc.haplotypes.interaction import HaploInteraction
from pyrassoc.snpassoc.haplotypes.score import HaploScore
from pyrassoc.snpassoc.haplotypes.slide import HaploSlide
from pyrassoc.snpassoc.interaction import Interaction
from pyrassoc.snpassoc.ld import LDMatrix
from pyrassoc.snpassoc.permutation import PermTest
from pyrassoc.snpassoc.single import Association, Stratified
from pyrassoc.variables.snps import is_snp, positions_in, snp_positions

Drawable: TypeAlias = (
    pd.Series
    | pd.DataFrame
    | SNPInteractions
    | PermTest
    | Association
    | Stratified
    | LDMatrix
    | HaploSlide
    | HaploEM
    | HaploScore
    | HaploGLM
    | HaploInteraction
    | Interaction
    | ScanSummary
    | MetaAnalysis
)
_FIGURES: dict[type, Callable[..., Any]] = {
    WGResult: associations.plot_p_values,
    SNPInteractions: associations.plot_interactions,
    PermTest: associations.plot_permutations,
    Association: forest.forest_plot,
    Stratified: forest.forest_plot,
    MetaAnalysis: forest.forest_plot,
    LDMatrix: plot_ld,
    HaploSlide: haplotypes.plot_slide,
    HaploEM: haplotypes.plot_frequencies,
    HaploScore: haplotypes.plot_scores,
    HaploGLM: forest.plot_haplotype_fit,
    HaploInteraction: forest.plot_interaction,
    Interaction: forest.plot_interaction,
    ScanSummary: manhattan,
    pd.DataFrame: manhattan,
}


def _plot_data(x: pd.DataFrame, which: int | str = 0, **options: Any) -> Any:
    snps = x.iloc[:, snp_positions(x)]
    return plot_snp(snps.iloc[:, positions_in(snps.columns, which, "which", "SNP")[0]], **options)


@overload
def plot(x: WGResult, *arguments: object, **options: object) -> Axes | NDArray[np.object_]: ...
@overload
def plot(x: Drawable, *arguments: object, **options: object) -> Axes: ...
@documented
def plot(
    x: WGResult | Drawable, *arguments: object, **options: object
) -> Axes | NDArray[np.object_]:
    """Draw the figure that suits a SNP or a result, like R's ``plot``.

    =====================  ==============================================================
    `x`                    The figure, and its options
    =====================  ==============================================================
    a SNP                  Genotype counts; ``type="pie"``, ``label=``
    a data set             The same, for the SNP that ``which=`` names
    `association`          A forest plot; for an interaction, ``comparison=``
    `WGassociation`        The p-values, in a panel for each model; ``model=``, ``alpha=``
    `interactionPval`      A heat map; ``main=``
    `permTest`             The permutation distribution
    `LD`                   A heat map of r squared; the options of `LDtable`
    `haplo_em`             The haplotypes' frequencies; ``top=``
    `haplo_glm`            A forest plot; ``level=``
    `haplo_interaction`    A forest plot; ``comparison=``
    `haplo_score`          Each haplotype's score against its frequency
    `haplo_score_slide`    Each window's p-value; ``pval=``, ``dist_vec=``
    `meta_analysis`        A forest plot of the studies; ``model=``, ``snp=``
    `scan`                 A Manhattan plot; ``test=``, ``threshold=``
    =====================  ==============================================================

    Parameters
    ----------
    x
        A SNP, a data set, or the result of a function in the table.
    *arguments, **options
        The options in the table. Every figure also takes ``ax=``, the Matplotlib Axes to draw on.

    Returns
    -------
    matplotlib.axes.Axes or numpy.ndarray
        The Axes that were drawn on; an array of them if there are several panels.

    Examples
    --------
    $example
    >>> ra.plot(d.snp01).get_xlabel()
    'Genotype'
    """
    return _figure_of(x)(x, *arguments, **options)


def _figure_of(x: object) -> Callable[..., Any]:
    if is_snp(x):
        return plot_snp
    if isinstance(x, pd.DataFrame) and snp_positions(x):
        return _plot_data
    for kind, figure in _FIGURES.items():
        if isinstance(x, kind):
            return figure
    raise TypeError(f"there is no plot of {type(x).__name__}")
