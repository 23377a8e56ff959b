"""How kernels are compiled and cached."""

import functools
import logging
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from geocontour.files import cache_folder
from geocontour.fingerprint import kernel_fingerprint
from geocontour.jit.cache import check_cache_files

Function = TypeVar("Function", bound=Callable[..., Any])

_CONFIG: Any = numba.config
_NJIT: Any = numba.njit


@functools.cache
def _kernel_cache() -> str | None:
    """Return a writable folder for this source's kernels, or None.

    Numba misses an edit to a function that a cached kernel calls from another file, so each
    version of the source gets a folder of its own.
    """
    roots = [Path(_CONFIG.CACHE_DIR)] if _CONFIG.CACHE_DIR else []
    for root in (*roots, cache_folder("kernels")):
        folder = root / kernel_fingerprint()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return os.fspath(folder)
    return None


def _share_versions(dispatcher: Any) -> None:
    """Compile a function once for all whole numbers, and not for each constant or width."""
    template_for = dispatcher.get_call_template

    def widened(kinds: Any, named: Any) -> Any:
        plain = [numba.int64 if isinstance(kind, numba.types.Integer) else kind for kind in kinds]
        return template_for(plain, named)

    dispatcher.get_call_template = widened


def _as_python(function: Function) -> Function:
    """Run a kernel uncompiled, for a debugger. Lanes that are not used may hold any number."""
    return np.errstate(all="ignore")(function)


def _compiled(function: Function, **options: Any) -> Function:
    if _CONFIG.DISABLE_JIT:
        return _as_python(function)
    folder, previous = _kernel_cache(), _CONFIG.CACHE_DIR
    _CONFIG.CACHE_DIR = folder or previous
    try:
        # Without the runtime (_nrt) a kernel can neither allocate nor count references.
        decorate = _NJIT(
            cache=folder is not None,
            nogil=True,
            error_model="numpy",
            no_cfunc_wrapper=True,
            _nrt=False,
            **options,
        )
        dispatcher = decorate(function)
        check_cache_files(dispatcher)
        _share_versions(dispatcher)
        return cast(Function, dispatcher)
    finally:
        _CONFIG.CACHE_DIR = previous


def kernel(function: Function) -> Function:
    """Compile a function that keeps the order of its arithmetic."""
    return _compiled(function, fastmath=False)


def vectorised(function: Function) -> Function:
    """Compile a function whose results may differ in the last digit, as bounds may."""
    return _compiled(function, fastmath={"contract"}, no_cpython_wrapper=True)


def in_lanes(function: Function) -> Function:
    """Compile into its callers a function that only kernels can call, which is quicker."""
    return _compiled(function, fastmath={"contract"}, forceinline=True, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Compile a small function into each of its callers."""
    return _compiled(function, fastmath={"contract"}, forceinline=True)


class _Announcer(event.Listener):
    """Say once that kernels are being compiled; a cache hit raises no event."""

    said = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith("geocontour."):
            self.said = True
            kept = (
                "They are kept for later runs."
                if _kernel_cache()
                else "Set GEOCONTOUR_CACHE_DIR to a writable folder to keep them."
            )
            logging.getLogger(__name__).info(f"Compiling kernels (under a minute). {kept}")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
