"""How numba is used here."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from abm.machine.code_cache import CheckedCache
from abm.machine.part_compiler import PartCompiler


def cached(function: Callable[..., Any], *, inline: bool = False) -> Any:
    """Compile a function that Python calls, and keep the result on disk if there is a place."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy", forceinline=inline)(function)
    with suppress(Exception):  # as when no folder can be written to
        compiled._cache = CheckedCache(compiled)
    return compiled


def cached_inline(function: Callable[..., Any]) -> Any:
    """For a small one that the kernel calls too."""
    return cached(function, inline=True)


def is_ready(compiled: Any) -> bool:
    """Whether a `cached` function is in memory or on disk, and so needs no compiling."""
    if compiled.signatures:
        return True
    return isinstance(compiled._cache, CheckedCache) and compiled._cache.has_code()


# For the kernel's parts. They allocate nothing, so they can do without reference counting, which
# would otherwise cost two atomic operations for every array in every call.
_PART: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": PartCompiler,
}
# A function takes `forceinline` over from its caller unless it states its own, and compiling one
# function with everything inlined takes minutes.
part: Any = numba.njit(forceinline=False, **_PART)
inlined: Any = numba.njit(forceinline=True, **_PART)


def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]` into the cache without waiting. Any index is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        fetch = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(fetch, [address, word(0), word(3), word(1)])  # to read, keep close, as data

    return numba.void(array, numba.intp), generate


prefetch: Any = intrinsic(_prefetch)


def _copy_record(_context: Any, target: Any, source: Any) -> Any:
    """As one block. Numba's own assignment of a record can end up byte by byte."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        size = context.get_constant(numba.intp, source.size)
        to_address, from_address = arguments
        cgutils.raw_memmove(builder, to_address, from_address, size, 1)

    return numba.void(target, source), generate


copy_record: Any = intrinsic(_copy_record)


def read_only(array: np.ndarray) -> np.ndarray:
    """Workers get big arrays read-only, and numba would compile again for a second array type."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view


# One integer type for every call, since numba compiles a part again for each type that it meets.
wide: Any = np.int64
