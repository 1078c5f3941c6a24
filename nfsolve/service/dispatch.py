"""Decides which requests are taken on, and hands their tasks to the worker processes in turn."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from nfsolve.runtime.workers import Pool, WorkerDiedError
from nfsolve.service.answers import RejectedError
from nfsolve.service.limits import MAX_SLOW_TASKS, SECONDS_BEFORE_SLOW, SECONDS_IN_THE_QUEUE
from nfsolve.service.source import ServiceSession

_Result = TypeVar("_Result")


class Admission:
    """Counts the requests in hand, and turns away those beyond its capacity."""

    def __init__(self, capacity: int) -> None:
        self.in_hand = 0
        self._capacity = capacity

    @contextmanager
    def place(self) -> Iterator[None]:
        if self.in_hand >= self._capacity:
            raise RejectedError(503, "the service has too many requests in hand; try again shortly")
        self.in_hand += 1
        try:
            yield
        finally:
            self.in_hand -= 1


class Dispatcher:
    """Runs `jobs` tasks at once, first come first served. A slow one steps aside, so that it holds nobody up."""

    def __init__(self, source: ServiceSession, jobs: int, on_death: Callable[[], None]) -> None:
        self.jobs = jobs
        self._source = source
        self._on_death = on_death
        self._turns = asyncio.Semaphore(jobs)
        self._room_aside = asyncio.Semaphore(MAX_SLOW_TASKS)
        self._threads = ThreadPoolExecutor(jobs + MAX_SLOW_TASKS, "nfsolve-solving")
        self._pool = Pool(source, jobs, elastic=True)
        self._closed = False
        self._overseers: set[asyncio.Task[None]] = set()  # the event loop holds tasks only weakly

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._pool.close()

    async def run(self, task: Callable[..., _Result], *args: Any) -> _Result:
        try:
            async with asyncio.timeout(SECONDS_IN_THE_QUEUE):
                await self._turns.acquire()
        except TimeoutError:
            raise RejectedError(503, f"no worker came free within {SECONDS_IN_THE_QUEUE:g} s") from None
        self._source.age_lists()
        work = asyncio.get_running_loop().run_in_executor(self._threads, self._in_worker, task, args)
        # The worker stays busy even if the client hangs up, so the work is not cancelled and keeps its turn.
        work.add_done_callback(_note_failure)
        overseer = asyncio.create_task(self._pass_turn_on(work))
        self._overseers.add(overseer)
        overseer.add_done_callback(self._overseers.discard)
        await asyncio.wait([work])
        return work.result()

    def _in_worker(self, task: Callable[..., _Result], args: tuple[Any, ...], tries: int = 2) -> _Result:
        """Tasks change nothing, so one whose worker dies can be tried again."""
        try:
            return self._pool.run(task, *args)
        except WorkerDiedError:
            if self._closed:
                raise
            self._on_death()
            if tries == 1:
                raise
        return self._in_worker(task, args, tries - 1)

    async def _pass_turn_on(self, work: asyncio.Future[Any]) -> None:
        """When the work is done, or has turned out slow and there is room for it to step aside."""
        await asyncio.wait([work], timeout=SECONDS_BEFORE_SLOW)
        while not work.done() and self._room_aside.locked():
            await asyncio.wait([work], timeout=SECONDS_BEFORE_SLOW)
        self._turns.release()
        if not work.done():
            async with self._room_aside:
                await asyncio.wait([work])


def _note_failure(work: asyncio.Future[Any]) -> None:
    """Or asyncio would log a failure that no client has waited for."""
    if not work.cancelled():
        work.exception()
