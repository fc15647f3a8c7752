"""How a run is repeated and kept from hanging. `src/lib.rs` repeats by the same rule."""

import multiprocessing
import os
import sys
from collections.abc import Callable
from multiprocessing.connection import Connection
from time import perf_counter

from .problems import Answer

# A sequence is run afresh up to REPEATS times, but not started again after BUDGET seconds. Each step keeps its best time.
REPEATS = 20
BUDGET = 0.2

# The seconds that a process gets beyond its limit, for reading and converting data, before it is killed.
GRACE = 3.0

Run = Callable[[], list[Answer]]


def failure(status: str, steps: int) -> list[Answer]:
    return [Answer(status, float("inf")) for _ in range(steps)]


def _repeat(run: Run, pipe: Connection) -> None:
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Some peers print even when told not to.
    start = perf_counter()
    best = run()
    for _ in range(1, REPEATS):
        if perf_counter() - start >= BUDGET:
            break
        for kept, again in zip(best, run(), strict=True):
            kept.seconds = min(kept.seconds, again.seconds)
    pipe.send(best)


def isolated(run: Run, limit: float, steps: int = 1) -> list[Answer]:
    """Repeats `run` in a process of its own, so that a crash or an overrun costs only this result."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_repeat, args=(run, sender))
    child.start()
    sender.close()
    try:
        answers: list[Answer] = receiver.recv() if receiver.poll(limit + GRACE) else failure("TimeLimit", steps)
        return answers
    except EOFError:
        return failure("Crashed", steps)
    finally:
        child.kill()
        child.join()
        receiver.close()
