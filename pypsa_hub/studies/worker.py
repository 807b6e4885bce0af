"""A worker process: reads pickled calls on standard input and answers on standard output.

It is a new interpreter rather than a fork, because HiGHS and polars hang in a child forked
after they have started their threads. Unlike `multiprocessing`, it does not import the
caller's main script again.
"""

from __future__ import annotations

import gc
import os
import pickle
import queue
import sys
import threading

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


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
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    while True:
        call = calls.get()
        try:
            function, arguments = pickle.loads(call)
            answer = pickle.dumps((function(*arguments), None))
        except Exception as error:
            answer = pickle.dumps((None, f"{type(error).__name__}: {error}"))
        answers.write(answer)
        answers.flush()
        gc.collect()  # a network and its model refer to each other
        if not gc.get_freeze_count():
            gc.freeze()  # what is alive after the first call is the libraries: never scan it again
