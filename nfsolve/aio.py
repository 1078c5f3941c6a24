"""The operations of `nfsolve` as coroutines. Each runs in a thread, so the caller's event loop stays free."""

import asyncio
from collections.abc import Callable, Coroutine
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import nfsolve

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def _in_thread(operation: Callable[_Parameters, _Result]) -> Callable[_Parameters, Coroutine[Any, Any, _Result]]:
    @wraps(operation)
    async def run(*args: _Parameters.args, **kwargs: _Parameters.kwargs) -> _Result:
        return await asyncio.to_thread(operation, *args, **kwargs)

    return run


check = _in_thread(nfsolve.check)
freeze = _in_thread(nfsolve.freeze)
info = _in_thread(nfsolve.info)
install = _in_thread(nfsolve.install)
list_modules = _in_thread(nfsolve.list_modules)
mirror = _in_thread(nfsolve.mirror)
patch = _in_thread(nfsolve.patch)
publish = _in_thread(nfsolve.publish)
remove = _in_thread(nfsolve.remove)
resolve = _in_thread(nfsolve.resolve)
search = _in_thread(nfsolve.search)
software = _in_thread(nfsolve.software)
tree = _in_thread(nfsolve.tree)
update = _in_thread(nfsolve.update)
verify = _in_thread(nfsolve.verify)
why = _in_thread(nfsolve.why)
why_not = _in_thread(nfsolve.why_not)
