"""How the inputs and outputs of a module's main process or workflow differ between two releases."""

from collections.abc import Iterator
from itertools import zip_longest

from nfsolve.analysis.script import Script
from nfsolve.analysis.signatures import Signature, Slot


def interface_differences(old: Script, new: Script) -> Iterator[str]:
    components = [name for name, signature in old.definitions.items() if signature.kind in ("process", "workflow")]
    for name in components:
        prefix = f"{name}: " if len(components) > 1 else ""
        if name not in new.definitions:
            yield f"{name} is gone"
        else:
            yield from (prefix + text for text in _differences(old.definitions[name], new.definitions[name]))


def difference(what: str, was: str | None, now: str | None) -> Iterator[str]:
    if was is None:
        yield f"{what} is new: {now}".removesuffix(": ")
    elif now is None:
        yield f"{what} is gone: {was}".removesuffix(": ")
    elif was != now:
        yield f"{what} was {was}, and is now {now}"


def _differences(old: Signature, new: Signature) -> Iterator[str]:
    if old.inputs is not None and new.inputs is not None:
        for position, (was, now) in enumerate(zip_longest(old.inputs, new.inputs), 1):
            yield from difference(f"input {position}", was and _spelled(was), now and _spelled(now))
    if old.outputs is not None and new.outputs is not None:
        for name in dict.fromkeys(slot.name for slot in (*old.outputs, *new.outputs) if slot.name):
            before, after = old.output(name), new.output(name)
            # An output's items are named by file patterns, which callers do not see.
            if not (
                before and after and len({shape.outline for shape in before.known_shapes + after.known_shapes}) < 2
            ):
                yield from difference(f"output {name}", before and _spelled(before), after and _spelled(after))


def _spelled(slot: Slot) -> str:
    items = [f"{name}: {kind}" if kind else name for name, kind in slot.described]
    return f"({', '.join(items)})" if items[1:] else "".join(items)
