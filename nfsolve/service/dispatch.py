"""Limits the requests in flight, and runs their tasks in the worker processes."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from nfsolve.runtime.workers import Pool, WorkerDiedError
from nfsolve.service.limits import MAX_SLOW_TASKS, QUEUE_TIMEOUT, SLOW_TASK_SECONDS
from nfsolve.service.responses import RejectedError
from nfsolve.service.session import ServiceSession

_Result = TypeVar("_Result")


class RequestLimiter:
    """Counts the requests in flight, and rejects those beyond its capacity."""

    def __init__(self, capacity: int) -> None:
        self.in_flight = 0
        self._capacity = capacity

    @contextmanager
    def slot(self) -> Iterator[None]:
        if self.in_flight >= self._capacity:
            raise RejectedError(503, "the service has too many requests in flight; try again shortly")
        self.in_flight += 1
        try:
            yield
        finally:
            self.in_flight -= 1


class Dispatcher:
    """Runs `jobs` tasks at once, first come first served. A slow one gives up its slot, so others can run."""

    def __init__(self, session: ServiceSession, jobs: int, on_death: Callable[[], None]) -> None:
        self.jobs = jobs
        self._session = session
        self._on_death = on_death
        self._job_slots = asyncio.Semaphore(jobs)
        self._slow_slots = asyncio.Semaphore(MAX_SLOW_TASKS)
        self._threads = ThreadPoolExecutor(jobs + MAX_SLOW_TASKS, "nfsolve-solving")
        self._pool = Pool(session, jobs, elastic=True)
        self._closed = False
        self._watchers: set[asyncio.Task[None]] = set()  # the event loop holds tasks only weakly

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._pool.close()

    async def run(self, task: Callable[..., _Result], *args: Any) -> _Result:
        try:
            async with asyncio.timeout(QUEUE_TIMEOUT):
                await self._job_slots.acquire()
        except TimeoutError:
            raise RejectedError(503, f"no worker became free within {QUEUE_TIMEOUT:g} s") from None
        self._session.advance_cache_cutoff()
        work = asyncio.get_running_loop().run_in_executor(self._threads, self._run_in_worker, task, args)
        # The worker stays busy even if the client hangs up, so the work is not cancelled and keeps its slot.
        work.add_done_callback(_retrieve_exception)
        watcher = asyncio.create_task(self._release_slot(work))
        self._watchers.add(watcher)
        watcher.add_done_callback(self._watchers.discard)
        await asyncio.wait([work])
        return work.result()

    def _run_in_worker(self, task: Callable[..., _Result], args: tuple[Any, ...], tries: int = 2) -> _Result:
        """Tasks change nothing, so one whose worker dies can be tried again."""
        try:
            return self._pool.run(task, *args)
        except WorkerDiedError:
            if self._closed:
                raise
            self._on_death()
            if tries == 1:
                raise
        return self._run_in_worker(task, args, tries - 1)

    async def _release_slot(self, work: asyncio.Future[Any]) -> None:
        """Frees the job slot when the work is done, or when it is slow and can move to a slot for slow tasks."""
        await asyncio.wait([work], timeout=SLOW_TASK_SECONDS)
        while not work.done() and self._slow_slots.locked():
            await asyncio.wait([work], timeout=SLOW_TASK_SECONDS)
        self._job_slots.release()
        if not work.done():
            async with self._slow_slots:
                await asyncio.wait([work])


def _retrieve_exception(work: asyncio.Future[Any]) -> None:
    """Otherwise asyncio would log a failure that no client has waited for."""
    if not work.cancelled():
        work.exception()
