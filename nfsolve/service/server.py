"""The life of the service: listen, serve until a signal comes, finish what is in flight."""

import asyncio
import logging
import os
import signal
from collections.abc import Callable
from contextlib import closing

from aiohttp import web

from nfsolve.base.errors import InputError
from nfsolve.service.application import Application
from nfsolve.service.limits import SHUTDOWN_TIMEOUT
from nfsolve.service.monitoring import Log
from nfsolve.service.session import ServiceSession
from nfsolve.service.settings import Settings

_LAST_WRITE_TIMEOUT = 2.0
_BACKLOG = 1024


def serve(settings: Settings, announce: Callable[[str], None], write_log: Callable[[str], None]) -> None:
    """Returns after SIGTERM or SIGINT. `announce` is given the URL once it answers."""
    settings.check()
    with ServiceSession(settings) as session:
        log = Log(write_log)
        try:
            asyncio.run(_run(settings, session, announce, log))
        finally:
            log.finish()


async def _run(settings: Settings, session: ServiceSession, announce: Callable[[str], None], log: Log) -> None:
    signalled = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, signalled.set)
    logger = logging.Logger("nfsolve.service")
    logger.addHandler(log)
    with closing(Application(settings, session, log)) as application:
        runner = web.AppRunner(
            application.web,
            access_log=None,
            logger=logger,
            handler_cancellation=True,  # a request whose client has left gives up its place in the queue
            auto_decompress=False,  # or a small body could grow past the limits
            keepalive_timeout=75,
            shutdown_timeout=_LAST_WRITE_TIMEOUT,
        )
        await runner.setup()
        try:
            site = await _listen(runner, settings)
            host, port, *_ = runner.addresses[0]
            announce(f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}")
            await signalled.wait()
            signalled.clear()
            application.stop_taking_requests()
            await site.stop()
            # aiohttp's own shutdown would stop reading the bodies that are still on their way.
            await _wait_for_any(application.idle, signalled)
        finally:
            await runner.cleanup()


async def _listen(runner: web.AppRunner, settings: Settings) -> web.TCPSite:
    try:
        site = web.TCPSite(runner, settings.host, settings.port, backlog=_BACKLOG)
        await site.start()
    except (OSError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        reason = os.strerror(number) if number > 0 else "no such address"
        raise InputError(f"cannot listen on {settings.host}:{settings.port}: {reason}") from None
    return site


async def _wait_for_any(*events: asyncio.Event) -> None:
    waits = [asyncio.create_task(event.wait()) for event in events]
    await asyncio.wait(waits, timeout=SHUTDOWN_TIMEOUT, return_when=asyncio.FIRST_COMPLETED)
    for wait in waits:
        wait.cancel()
