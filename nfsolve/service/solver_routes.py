"""/v1/resolve, /v1/why and /v1/check."""

import asyncio
from collections import deque
from collections.abc import AsyncGenerator, Sequence
from contextlib import aclosing
from itertools import islice

from aiohttp import web

from nfsolve.base.errors import Error
from nfsolve.operations.resolve import RequirementSet
from nfsolve.results.check import Check, PipelineCheck, drift, verdict
from nfsolve.service import tasks
from nfsolve.service.answers import RejectedError, error_body, json_answer, status_of
from nfsolve.service.bodies import Batch, parse_check, parse_resolve, parse_why, parsed, read_body
from nfsolve.service.dispatch import Admission, Dispatcher
from nfsolve.service.limits import MAX_BODY_BYTES, MAX_LARGE_BODY_BYTES, SECONDS_TO_TAKE_A_LINE
from nfsolve.service.source import ServiceSession
from nfsolve.service.tasks import Checked, encoded

NDJSON = "application/x-ndjson"


class SolverRoutes:
    def __init__(self, source: ServiceSession, dispatcher: Dispatcher, admission: Admission) -> None:
        self._chain = source.chain
        self._dispatcher = dispatcher
        self._admission = admission

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/v1/resolve", self._resolve),
            web.post("/v1/why", self._why),
            web.post("/v1/check", self._check),
        ]

    async def _resolve(self, request: web.Request) -> web.Response:
        body = await read_body(request, MAX_BODY_BYTES)
        with self._admission.place():
            asked = await parsed(body, parse_resolve)
            return json_answer(await self._dispatcher.run(tasks.resolve, self._from_source(asked)))

    async def _why(self, request: web.Request) -> web.Response:
        body = await read_body(request, MAX_BODY_BYTES)
        with self._admission.place():
            asked, module = await parsed(body, parse_why)
            return json_answer(await self._dispatcher.run(tasks.why, self._from_source(asked), module))

    async def _check(self, request: web.Request) -> web.StreamResponse:
        body = await read_body(request, MAX_LARGE_BODY_BYTES)
        with self._admission.place():
            batch = await parsed(body, parse_check)
            batch = batch._replace(requests={name: self._from_source(each) for name, each in batch.requests.items()})
            if batch.stream or NDJSON in request.headers.get("Accept", ""):
                return await self._check_by_line(request, batch)
            return await self._check_at_once(batch)

    async def _check_at_once(self, batch: Batch) -> web.Response:
        async with aclosing(self._each_checked(batch)) as each:
            outcomes = [outcome async for outcome in each]
        # One broken module must not cost a fleet its report, but a report of nothing but outages is no answer.
        outages = [error for _, error in outcomes if error and status_of(error) == 502]
        if len(outages) == len(outcomes):
            raise outages[0]
        summary = await self._summary(batch, [result.report for result, _ in outcomes])
        pipelines = b",".join(result.body for result, _ in outcomes)
        return json_answer(b'%s,"pipelines":[%s]}' % (summary.removesuffix(b"}"), pipelines))

    async def _check_by_line(self, request: web.Request, batch: Batch) -> web.StreamResponse:
        response = web.StreamResponse(headers={"Content-Type": NDJSON})
        await response.prepare(request)
        reports = []
        try:
            async with aclosing(self._each_checked(batch)) as each:
                async for result, _ in each:
                    reports.append(result.report)
                    await _write_line(response, result.body)
            last = await self._summary(batch, reports)
        except Error as error:
            last = error_body(str(error))
        await _write_line(response, last)
        return response

    async def _each_checked(self, batch: Batch) -> AsyncGenerator[tuple[Checked, Error | None], None]:
        """In order. Only a few are in the queue at a time, so that other requests get their turn."""
        waiting = (asyncio.create_task(self._check_one(*pipeline)) for pipeline in batch.requests.items())
        started = deque(islice(waiting, self._dispatcher.jobs))
        try:
            while started:
                result, error = await started.popleft()
                if isinstance(error, RejectedError):
                    raise error
                started.extend(islice(waiting, 1))
                yield result, error
        finally:
            for task in started:
                task.cancel()

    async def _check_one(self, name: str, request: RequirementSet) -> tuple[Checked, Error | None]:
        try:
            return await self._dispatcher.run(tasks.check, name, request), None
        except Error as error:
            return tasks.checked(PipelineCheck.failed(name, error)), error

    async def _summary(self, batch: Batch, reports: Sequence[PipelineCheck]) -> bytes:
        """All of the check but its pipelines."""
        together = await self._dispatcher.run(tasks.together, batch.requests) if batch.together else None

        def written() -> bytes:
            check = Check(verdict(reports, together, batch.strict), (), drift(reports), together=together).to_json()
            return encoded({key: value for key, value in check.items() if key != "pipelines"})

        return await asyncio.to_thread(written)

    def _from_source(self, request: RequirementSet) -> RequirementSet:
        return request._replace(registries=self._chain)


async def _write_line(response: web.StreamResponse, line: bytes) -> None:
    """A client that stops reading must not keep its place for ever."""
    try:
        async with asyncio.timeout(SECONDS_TO_TAKE_A_LINE):
            await response.write(line + b"\n")
    except TimeoutError:
        raise ConnectionAbortedError from None
