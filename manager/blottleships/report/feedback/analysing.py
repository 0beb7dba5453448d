"""Analysing the entrants' games on every core, which is most of the work of feedback."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from blottleships.analysis.findings import Analysis, analyse
from blottleships.errors import BlottleshipsError
from blottleships.report.feedback.entrant import EntrantFeedback
from blottleships.report.feedback.page import REVIEWED_GAMES
from blottleships.system.cores import core_count

_Analysed = Iterator[tuple[EntrantFeedback, Analysis]]

# With fewer, starting a process costs more than it saves.
_ENTRANTS_A_PROCESS = 4


@contextmanager
def analysed(entrants: Iterable[EntrantFeedback], count: int) -> Iterator[_Analysed]:
    """Each of the `count` entrants in order, with only a few in memory at a time."""
    processes = min(core_count(), count // _ENTRANTS_A_PROCESS)
    if processes < 2:
        yield ((each, analyse(*each.sides(REVIEWED_GAMES))) for each in entrants)
        return
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(processes, context, _end_with_the_parent)
    others = set(multiprocessing.active_children())
    try:
        yield _in_order(entrants, pool, 2 * processes)
    except BrokenProcessPool:
        raise BlottleshipsError("a process that analyses games was killed. Try again.") from None
    finally:
        # After Ctrl-C, the pool would first finish all that it had been given.
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        pool.shutdown()


def _end_with_the_parent() -> None:
    """A pool's process would otherwise wait for ever, if its parent were killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _in_order(
    entrants: Iterable[EntrantFeedback], pool: ProcessPoolExecutor, ahead: int
) -> _Analysed:
    waiting: deque[tuple[EntrantFeedback, Future[Analysis]]] = deque()
    for each in entrants:
        # A process that this starts inherits the mask, so Ctrl-C gets no traceback from it.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            waiting.append((each, pool.submit(analyse, *each.sides(REVIEWED_GAMES))))
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        if len(waiting) > ahead:
            first, future = waiting.popleft()
            yield first, future.result()
    for each, future in waiting:
        yield each, future.result()
