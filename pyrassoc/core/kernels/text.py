"""Splitting delimited text. A general library would take much of a scan's time."""

from __future__ import annotations

import math

import numpy as np

from pyrassoc.core.arrays import Bools, Bytes, Floats, Ints
from pyrassoc.core.kernels.options import kernel, step

NEWLINE, SPACE, ZERO, COMMA = b"\n 0,"


@step
def split_fields(text: Bytes, spans: Ints, widths: Ints) -> int:
    """Fill `spans` (lines, fields, 2) and each line's number of fields; skip blank lines.

    The text ends in a newline. Returns the number of lines.
    """
    line = field = at = 0
    while at < len(text):
        if text[at] > SPACE:
            start = at
            while text[at] > SPACE:
                at += 1
            if field < spans.shape[1]:
                spans[line, field, 0], spans[line, field, 1] = start, at
            field += 1
        if text[at] == NEWLINE and field:
            widths[line] = field
            line, field = line + 1, 0
        at += 1
    return line


def scan_column(text: Bytes, spans: Ints) -> tuple[Floats, Bools, Bools]:
    """For each field: its whole number or NaN, whether it differs from the last, has a comma."""
    found = np.empty(len(spans)), np.empty(len(spans), bool), np.zeros(len(spans), bool)
    scan_fields(text, spans, *found)
    return found


@step
def scan_fields(text: Bytes, spans: Ints, numbers: Floats, differs: Bools, comma: Bools) -> None:
    for i in range(len(spans)):
        start, stop = spans[i, 0], spans[i, 1]
        same = i > 0 and stop - start == spans[i - 1, 1] - spans[i - 1, 0]
        value = 0.0
        for at in range(start, stop):
            same = same and text[at] == text[at - start + spans[i - 1, 0]]
            value = 10 * value + (text[at] - ZERO) if ZERO <= text[at] <= ZERO + 9 else math.nan
            comma[i] |= text[at] == COMMA
        numbers[i], differs[i] = value, not same


@kernel
def gather(text: Bytes, spans: Ints) -> tuple[Ints, Bytes]:
    """The fields end to end, with their offsets: Arrow's layout for strings."""
    offsets = np.zeros(len(spans) + 1, np.int64)
    for i in range(len(spans)):
        offsets[i + 1] = offsets[i] + spans[i, 1] - spans[i, 0]
    out = np.empty(offsets[-1], np.uint8)
    for i in range(len(spans)):
        for k in range(spans[i, 1] - spans[i, 0]):
            out[offsets[i] + k] = text[spans[i, 0] + k]
    return offsets, out
