"""Numba's cache of compiled code, made so that a fault in it costs time and nothing else.

This rests on names that are private to Numba. `options` does without it if any is gone.
"""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, ClassVar

import numba
from numba.core import caching, serialize
from numba.core.runtime import rtsys

_START_RUNTIME, _DUMPS = rtsys.initialize, serialize.dumps


class _CheckedFiles:
    """Entries that carry a checksum and say what they are for.

    Damaged machine code may still load, and then crash or miscount. And Numba writes its index
    first, so after a failed write the index can point at the code of another signature or version.
    """

    def __init__(self, files: Any, source_stamp: object) -> None:
        self.files, self.origin = files, (numba.__version__, source_stamp)

    def flush(self) -> None:
        self.files.flush()

    def save(self, key: object, code: object) -> None:
        content = _DUMPS((self.origin, key, code))
        self.files.save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: object) -> Any:
        if (entry := self.files.load(key)) is None:
            return None
        checksum, content = entry
        if hashlib.sha256(content).digest() != checksum:
            return None
        origin, saved_key, code = pickle.loads(content)
        return code if (origin, saved_key) == (self.origin, key) else None


class _Store(caching.FunctionCache):  # type: ignore[misc]
    """In the first of Numba's folders that can be written to."""

    _cache_file: Any

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self._cache_file, self._impl.locator.get_source_stamp())
        self._load = self._load_overload

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba would first import its whole compiler, which is a third of a short scan.
            _START_RUNTIME(target_context)
            return self._load(sig, target_context)
        except Exception:  # unpickling garbage fails in many ways
            with suppress(OSError):
                self.flush()  # saving reads the index too
            return None


class _FirstFolder(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes: ClassVar = [
        type(kind.__name__, (kind,), {"ensure_cache_path": lambda _: None})
        for kind in caching.CacheImpl._locator_classes
    ]


class _InstalledStore(_Store):
    """In Numba's first folder, even if that can only be read: so one user can fill it for all."""

    _impl_class = _FirstFolder


class ForgivingCache:
    """What cannot be loaded is compiled again and replaced; what cannot be saved is not."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._installed = function, _InstalledStore(function)
        self.cache_path = self._installed.cache_path

    @cached_property
    def _writable(self) -> _Store | None:
        try:
            return _Store(self._function)
        except (RuntimeError, OSError):  # nowhere to keep a cache
            return None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        found = self._installed.load_overload(sig, target_context)
        if found is None and self._writable and self._writable.cache_path != self.cache_path:
            return self._writable.load_overload(sig, target_context)
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # no room, or a damaged index that could not be replaced
            if self._writable:
                self._writable.save_overload(sig, data)

    def flush(self) -> None:
        if self._writable:
            self._writable.flush()
