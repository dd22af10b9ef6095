"""One self-contained HTML page, from its parts."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Any, TypeAlias

import jinja2
from markupsafe import Markup
from matplotlib.figure import Figure

from pyrassoc.base.table import Table
from pyrassoc.base.warn import GuessText


@dataclass(frozen=True)
class Picture:
    png: str
    width: int
    caption: str

    @classmethod
    def of(cls, draw: Callable[[Any], object], size: tuple[float, float], caption: str) -> Picture:
        figure, png = Figure(figsize=size, layout="constrained"), io.BytesIO()
        draw(figure.add_subplot())
        figure.savefig(png, format="png", dpi=170)
        return cls(base64.b64encode(png.getvalue()).decode(), round(size[0] * 96), caption)


Block: TypeAlias = str | Table | Picture


@dataclass(frozen=True)
class Page:
    """`found` opens with the main finding. `folded` has a summary line for each of its parts."""

    title: str
    facts: Sequence[tuple[str, str]]
    warnings: Sequence[str]
    found: Sequence[Block]
    tables: Sequence[Block]
    plots: Sequence[Block]
    folded: Sequence[tuple[str, Sequence[Block]]]
    methods: str
    references: Sequence[str]

    @property
    def guesses(self) -> list[str]:
        return [text for text in self.warnings if isinstance(text, GuessText)]

    @property
    def others(self) -> list[str]:
        return [text for text in self.warnings if not isinstance(text, GuessText)]

    def html(self) -> str:
        source = files("pyrassoc.report").joinpath("page.html").read_text(encoding="utf-8")
        template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
        # A table escapes its own cells.
        return template.render(page=self, cells_of=lambda x: Markup(replace(x, notes=()).html()))
