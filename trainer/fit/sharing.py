"""Share work between this process and helper processes. This one takes part, which saves a process's memory."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

Result = TypeVar("Result")
Other = TypeVar("Other")
Work = Callable[[], Result]
_IDLE_S = 300  # a helper that has had no work for so long ends


@contextmanager
def helpers_at_hand(jobs: int) -> Iterator[None]:
    """Start them early, to load their libraries while this process reads, and end them without waiting."""
    if jobs == 1:
        yield
        return
    helpers = _helpers(jobs)
    try:
        for _ in range(jobs - 1):
            helpers.submit(_get_ready)
        yield
    finally:
        helpers.shutdown(kill_workers=True)


def share_out(works: Iterable[Work[Result]], jobs: int, more: Work[list[Work[Result]]] = list) -> Iterator[Result]:
    """The results, in any order. This process works from the first on, and `jobs` − 1 helpers from the last back.

    Before it joins in, this process calls `more`, for further works to put in front.
    """
    waiting, handed_back = deque(works), SimpleQueue[Work[Result]]()
    count, feeders = len(waiting), list[Thread]()

    def start_feeding() -> None:
        feeders[:] = [thread for thread in feeders if thread.is_alive()]
        while len(feeders) < jobs - 1:
            feeders.append(Thread(target=_feed, args=[_helpers(jobs), waiting, handed_back], daemon=True))
            feeders[-1].start()

    try:
        start_feeding()
        further = _on_one_thread(more)
        waiting.extendleft(further)
        start_feeding()
        for _ in range(count + len(further)):
            work = _taken(waiting.popleft) if handed_back.empty() else None
            yield _on_one_thread(work or handed_back.get())
    finally:
        waiting.clear()


def side_by_side(here: Work[Result], there: Work[Other], jobs: int) -> tuple[Result, Other]:
    """Both results. The second work goes to a helper, if one is ready before the first is done."""
    own: list[Result] = []

    def keep_own() -> list[Work[Other]]:
        own.append(here())
        return []

    (other,) = share_out([there], jobs, keep_own)
    return own[0], other


def _feed(helpers: Executor, waiting: deque[Work[Result]], handed_back: SimpleQueue[Work[Result]]) -> None:
    """Keep one helper busy. What comes back is a work that gives its result at once, or else the work itself: whether
    that failed or the helper was killed, the calling process then does it.
    """
    work = None
    try:
        helpers.submit(_get_ready).result()  # no work waits for a helper that is slow to start
        while work := _taken(waiting.pop):
            future = helpers.submit(_on_one_thread, work)
            future.result()
            handed_back.put(future.result)
    except Exception:
        if work:
            handed_back.put(work)


def _helpers(jobs: int) -> Any:
    from joblib.externals.loky import get_reusable_executor  # it needs no `if __name__ == "__main__"` of its callers

    return get_reusable_executor(jobs - 1, timeout=_IDLE_S)


def _get_ready() -> None:
    import_module("trainer.fit.selection.tournament")


def _taken(take: Callable[[], Work[Result]]) -> Work[Result] | None:
    try:
        return take()
    except IndexError:
        return None


def _on_one_thread(work: Work[Result]) -> Result:
    """Several threads would make the result depend on the machine."""
    with threadpool_limits(1):
        return work()
