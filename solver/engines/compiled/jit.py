"""The only three ways in which this project compiles a function.

Reference counting and argument passing make tuples of arrays twenty times slower, unless the
runtime is off (`_nrt=False`) and small functions are inlined. Without the runtime a function cannot
allocate, sort, assign one slice to another, or return an array.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from solver.engines.compiled.cache import KernelLocator
from solver.engines.compiled.pipeline import Compiler, widen_arguments

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(function: Function, **options: bool) -> Function:
    decorate = numba.njit(
        pipeline_class=Compiler, _nrt=False, error_model="numpy", no_cfunc_wrapper=True, **options
    )
    compiled = decorate(function)
    if compiled is not function:
        widen_arguments(compiled)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile something that is called per position. Only other kernels can call it."""
    return _compiled(function, forceinline=True, no_cpython_wrapper=True)


def subroutine(function: Function) -> Function:
    """Compile a body that need not be inlined, and that only other kernels call."""
    return _compiled(function, forceinline=False, no_cpython_wrapper=True)


def kernel(function: Function) -> Function:
    """Compile an operator that works in arrays which it is given."""
    locators = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{KernelLocator.__module__}.{KernelLocator.__name__}"
    try:
        return _compiled(function, forceinline=False, cache=True, nogil=True)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = locators
