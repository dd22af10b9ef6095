"""The figures of `pyrassoc scan` and `pyrassoc pool`."""

from __future__ import annotations

from typing import Any

import click

from pyrassoc.cli import shared

_manhattan_option = click.option(
    "--manhattan",
    metavar="FILE",
    help="Draw a Manhattan plot of the first test, as .png, .pdf or .svg.",
)
_qq_option = click.option(
    "--qq",
    metavar="FILE",
    help="Draw a quantile-quantile plot of the first test, in the same formats.",
)


def figure_options(command: shared.Command) -> shared.Command:
    return _manhattan_option(_qq_option(command))


def draw_figure(plot: str, summary: Any, title: str, path: str) -> None:
    from pyrassoc.plots import scan as plots

    function, size = (plots.qq_plot, (4.8, 4.6)) if plot == "qq" else (plots.manhattan, (10.0, 4.0))

    def draw(ax: Any) -> None:
        function(summary, ax=ax)
        if title:
            ax.figure.suptitle(title, parse_math=False)

    shared.save_figure(path, draw, size, 200)
