"""What a second core is used for: another program of the search, or one program's dense algebra."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import cache, partial
from itertools import islice
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from pypsa_hub.solve import clock
from pypsa_hub.solve.program import LinearProgram

Job = TypeVar("Job")
Answer = TypeVar("Answer")

# Two programs are solved at once, unless threads would not pay or memory could run short.
_PAIRED_ENTRIES = range(50_000, 2_000_000)

_pools = cache(ThreadpoolController)


def suits_pairs(program: LinearProgram, solver: str) -> bool:
    return solver == "auto" and program.matrix.nnz in _PAIRED_ENTRIES


def is_small(program: LinearProgram) -> bool:
    return program.matrix.nnz < _PAIRED_ENTRIES.start


def each_solved(
    solve: Callable[[Job], Answer], jobs: Iterable[Job], paired: bool
) -> Iterator[tuple[Job, Answer]]:
    """In their order, and two at a time if `paired`. No job is drawn before it can begin."""
    jobs = iter(jobs)
    while taken := list(islice(jobs, 1 + paired)):
        if len(taken) == 1:
            answers = [solve(taken[0])]
        else:
            with clock.meanwhile(partial(solve, taken[1])) as second:
                answers = [solve(taken[0]), second.result()]
        yield from zip(taken, answers, strict=True)


def blas_threads_for(program: LinearProgram) -> AbstractContextManager[object]:
    """One, unless the program is large. Idle BLAS threads spin, and slow the search's own."""
    is_large = program.matrix.nnz >= _PAIRED_ENTRIES.stop
    return nullcontext() if is_large else _pools().limit(limits=1, user_api="blas")
