"""What a second core is used for: another program of the search, or one program's dense algebra."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from functools import cache

from threadpoolctl import ThreadpoolController

from pypsa_hub.solve.program import LinearProgram

# Two programs are solved at once, unless threads would not pay or memory could run short.
_PAIRED_ENTRIES = range(50_000, 2_000_000)

_pools = cache(ThreadpoolController)


def suits_pairs(program: LinearProgram) -> bool:
    return program.matrix.nnz in _PAIRED_ENTRIES


def blas_threads_for(program: LinearProgram) -> AbstractContextManager[object]:
    """One, unless the program is large. Idle BLAS threads spin, and slow the search's own."""
    is_large = program.matrix.nnz >= _PAIRED_ENTRIES.stop
    return nullcontext() if is_large else _pools().limit(limits=1, user_api="blas")
