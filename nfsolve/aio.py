"""The operations of `nfsolve` as coroutines. Each runs in a thread, so the caller's event loop stays free."""

import asyncio
from collections.abc import Callable, Coroutine
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from nfsolve.operations import browse, inventory, pinning
from nfsolve.operations import check as checking
from nfsolve.operations import mirror as mirroring
from nfsolve.operations import publish as publishing
from nfsolve.operations import resolve as resolving
from nfsolve.operations import tree as trees
from nfsolve.operations import why as reasons

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def _in_thread(operation: Callable[_Parameters, _Result]) -> Callable[_Parameters, Coroutine[Any, Any, _Result]]:
    @wraps(operation)
    async def run(*args: _Parameters.args, **kwargs: _Parameters.kwargs) -> _Result:
        return await asyncio.to_thread(operation, *args, **kwargs)

    return run


check = _in_thread(checking.check)
freeze = _in_thread(pinning.freeze)
info = _in_thread(browse.info)
install = _in_thread(pinning.install)
list_modules = _in_thread(inventory.list_modules)
mirror = _in_thread(mirroring.mirror)
publish = _in_thread(publishing.publish)
remove = _in_thread(pinning.remove)
resolve = _in_thread(resolving.resolve)
search = _in_thread(browse.search)
tree = _in_thread(trees.tree)
update = _in_thread(pinning.update)
verify = _in_thread(inventory.verify)
why = _in_thread(reasons.why)
why_not = _in_thread(reasons.why_not)
