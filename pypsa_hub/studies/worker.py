"""A worker process: reads pickled calls on standard input and answers on standard output.

It is a new interpreter rather than a fork, because HiGHS and polars hang in a child forked
after they have started their threads. Unlike `multiprocessing`, it does not import the
caller's main script again.
"""

from __future__ import annotations

import os
import pickle
import queue
import sys
import threading


def _read_calls(calls: queue.SimpleQueue[bytes]) -> None:
    """End the process as soon as the study has gone, even in the middle of a solve."""
    try:
        while True:
            calls.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    # Solvers print from C, which would corrupt the answers.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_read_calls, args=(calls,), daemon=True).start()
    while True:
        call = calls.get()
        try:
            function, arguments = pickle.loads(call)
            answer = pickle.dumps((function(*arguments), None))
        except Exception as error:
            answer = pickle.dumps((None, f"{type(error).__name__}: {error}"))
        answers.write(answer)
        answers.flush()
