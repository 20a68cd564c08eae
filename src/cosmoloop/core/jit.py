"""Compile kernels with numba, once for all the processes that share a disk."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock

from cosmoloop.core.kernel_cache import enable_cache
from cosmoloop.core.locks import taking_turns
from cosmoloop.core.progress import COMPILING, progress

# Lets sums vectorise, while NaN and infinity keep their meaning.
FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Like `numba.njit(**options)`, cached, free of the GIL and with NumPy's error model."""
    # Both keep the last bits fixed. Left unset, `fastmath` comes from whichever caller compiles
    # first. A call that is not inlined runs one copy of the callee when fresh, another when cached.
    options = {"fastmath": False, "forceinline": True} | options

    def decorate(function: Callable[..., Any]) -> Any:
        compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
        if not hasattr(compiled, "enable_caching"):  # NUMBA_DISABLE_JIT is set
            return compiled
        folder, compile_now = enable_cache(compiled), compiled.compile

        def compile_in_turn(signature: Any) -> Any:
            # numba's own lock comes first, or two threads could each hold what the other needs.
            with progress(COMPILING), global_compiler_lock, _own_helpers(compiled.targetctx):
                if folder is None or compiled.is_compiling:  # the second, if it calls itself
                    return compile_now(signature)
                with taking_turns(folder / f"{function.__name__}.lock"):
                    return compile_now(signature)

        compiled.compile = compile_in_turn
        return compiled

    return decorate


@contextmanager
def _own_helpers(context: Any) -> Iterator[None]:
    """Compile numba's helpers, such as complex division, afresh with this kernel's fast math.

    It would otherwise reuse them as the first kernel of the process had them.
    """
    shared = getattr(context, "cached_internal_func", {})
    context.cached_internal_func = {}
    try:
        yield
    finally:
        context.cached_internal_func = shared
