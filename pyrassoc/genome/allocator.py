"""Hints to glibc's allocator before a scan's pass. With another allocator they do nothing."""

from __future__ import annotations

import ctypes
import sys

import numpy as np

_BIOBANK = 200_000  # samples; from here on, memory matters more than time
_UNDER_MMAP_LIMIT = 31 * 2**20


def prepare(n_samples: int) -> None:
    if n_samples < _BIOBANK:
        # Once it has freed this much at once, glibc keeps memory for the next block, and does not
        # ask the system for it page by page again (mallopt(3), on the dynamic mmap threshold).
        np.empty(_UNDER_MMAP_LIMIT, np.uint8)
    elif sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        # Reading the covariates has left holes in this thread's heap, which workers cannot use.
        trim(ctypes.c_size_t(0))
