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
from nfsolve.service.bodies import Batch, parse_body, parse_check, parse_resolve, parse_why, read_body
from nfsolve.service.dispatch import Dispatcher, RequestLimiter
from nfsolve.service.limits import MAX_BODY_BYTES, MAX_LARGE_BODY_BYTES, STREAM_WRITE_TIMEOUT
from nfsolve.service.responses import RejectedError, error_body, json_response, status_of
from nfsolve.service.session import ServiceSession
from nfsolve.service.tasks import CheckResult, encode_json

NDJSON = "application/x-ndjson"


class SolverRoutes:
    def __init__(self, session: ServiceSession, dispatcher: Dispatcher, limiter: RequestLimiter) -> None:
        self._locations = session.registry_locations
        self._dispatcher = dispatcher
        self._limiter = limiter

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/v1/resolve", self._resolve),
            web.post("/v1/why", self._why),
            web.post("/v1/check", self._check),
        ]

    async def _resolve(self, request: web.Request) -> web.Response:
        body = await read_body(request, MAX_BODY_BYTES)
        with self._limiter.slot():
            requirements = await parse_body(body, parse_resolve)
            return json_response(await self._dispatcher.run(tasks.resolve, self._with_registries(requirements)))

    async def _why(self, request: web.Request) -> web.Response:
        body = await read_body(request, MAX_BODY_BYTES)
        with self._limiter.slot():
            requirements, module = await parse_body(body, parse_why)
            return json_response(await self._dispatcher.run(tasks.why, self._with_registries(requirements), module))

    async def _check(self, request: web.Request) -> web.StreamResponse:
        body = await read_body(request, MAX_LARGE_BODY_BYTES)
        with self._limiter.slot():
            batch = await parse_body(body, parse_check)
            pipelines = {name: self._with_registries(given) for name, given in batch.pipelines.items()}
            batch = batch._replace(pipelines=pipelines)
            if batch.stream or NDJSON in request.headers.get("Accept", ""):
                return await self._check_streaming(request, batch)
            return await self._check_at_once(batch)

    async def _check_at_once(self, batch: Batch) -> web.Response:
        async with aclosing(self._check_each(batch)) as results:
            outcomes = [outcome async for outcome in results]
        # One broken module must not fail the whole report. If the source failed for every pipeline, that is a 502.
        outages = [error for _, error in outcomes if error and status_of(error) == 502]
        if len(outages) == len(outcomes):
            raise outages[0]
        summary = await self._summary(batch, [result.report for result, _ in outcomes])
        pipelines = b",".join(result.body for result, _ in outcomes)
        # The workers have already encoded the pipelines, so they are spliced into the summary's object.
        return json_response(b'%s,"pipelines":[%s]}' % (summary.removesuffix(b"}"), pipelines))

    async def _check_streaming(self, request: web.Request, batch: Batch) -> web.StreamResponse:
        response = web.StreamResponse(headers={"Content-Type": NDJSON})
        await response.prepare(request)
        reports = []
        try:
            async with aclosing(self._check_each(batch)) as results:
                async for result, _ in results:
                    reports.append(result.report)
                    await _write_line(response, result.body)
            last = await self._summary(batch, reports)
        except Error as error:
            last = error_body(str(error))
        await _write_line(response, last)
        return response

    async def _check_each(self, batch: Batch) -> AsyncGenerator[tuple[CheckResult, Error | None], None]:
        """In order. Only a few are in the queue at a time, so that other requests get their turn."""
        waiting = (asyncio.create_task(self._check_one(*pipeline)) for pipeline in batch.pipelines.items())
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

    async def _check_one(self, name: str, requirements: RequirementSet) -> tuple[CheckResult, Error | None]:
        try:
            return await self._dispatcher.run(tasks.check, name, requirements), None
        except Error as error:
            return tasks.check_result(PipelineCheck.failed(name, error)), error

    async def _summary(self, batch: Batch, reports: Sequence[PipelineCheck]) -> bytes:
        """All of the check but its pipelines."""
        together = await self._dispatcher.run(tasks.together, batch.pipelines) if batch.together else None

        def encode_summary() -> bytes:
            status = verdict(reports, together, batch.strict, batch.fail_on)
            check = Check(status, (), drift(reports), together=together).to_json()
            return encode_json({key: value for key, value in check.items() if key != "pipelines"})

        return await asyncio.to_thread(encode_summary)

    def _with_registries(self, requirements: RequirementSet) -> RequirementSet:
        return requirements._replace(registries=self._locations)


async def _write_line(response: web.StreamResponse, line: bytes) -> None:
    """A client that stops reading must not keep its slot for ever."""
    try:
        async with asyncio.timeout(STREAM_WRITE_TIMEOUT):
            await response.write(line + b"\n")
    except TimeoutError:
        raise ConnectionAbortedError from None
