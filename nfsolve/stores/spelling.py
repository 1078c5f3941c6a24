"""What people mean by a module that is new to the pipeline: they leave out the organisation, as with nf-core tools."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from nfsolve.base.errors import RefusedError
from nfsolve.base.names import is_name, label, parse_name
from nfsolve.registry_client.client import RegistryClient
from nfsolve.stores.routing import Stores


def name_meant(stores: Stores, text: str, not_before: float, takes_removed: bool) -> str:
    pipeline, client_for = stores.pipeline, stores.client_for
    known = {*stores.in_use, *(requirement.name for requirement in pipeline.declared_requirements)}
    own = organisations([*sorted(known), *pipeline.modules_json.organisations()])
    names = [text] if text in known else spellings(text, own, own_first=pipeline.modules_json.exists)
    if name := next((name for name in names if name in known), None):
        return name
    return first_available(names, client_for, not_before, takes_removed) or as_typed(text, names, client_for)


def organisations(names: Iterable[str]) -> list[str]:
    """The most used first."""
    return [organisation for organisation, _ in Counter(name.partition("/")[0] for name in names).most_common()]


def spellings(text: str, own: Sequence[str], own_first: bool = True) -> list[str]:
    """The names that the text may stand for in a pipeline with these organisations, the likeliest first."""
    first, slash, _ = text.partition("/")
    completed = [name for organisation in own if is_name(name := f"{organisation}/{text}")]
    if not completed or (slash and first in own):
        return [parse_name(text)]
    whole = [text] if is_name(text) else []
    return [*completed, *whole] if own_first else [*whole, *completed]


def first_available(
    names: Sequence[str], client_for: Callable[[str], RegistryClient], not_before: float, takes_removed: bool
) -> str | None:
    """A folder that is gone from its branch counts only with `takes_removed`, and after all others."""
    removed = []
    for name in names:
        if client_for(name).listing(name, not_before).releases:
            if not client_for(name).is_removed(name):
                return name
            removed.append(name)
    if removed and not takes_removed:
        client, name = client_for(removed[0]), removed[0]
        advice = client.suggestion(name) or f"to take an old release all the same, name its commit: {name}@COMMIT"
        raise RefusedError(f"{label(name)} has been removed from {client.origin(name)}\n{advice}")
    return removed[0] if removed else None


def as_typed(text: str, names: Sequence[str], client_for: Callable[[str], RegistryClient]) -> str:
    """Where none is available. `samtools/srot` is a typo, if the organisation has other `samtools/` modules."""
    if (name := text.removeprefix("@")) == names[0]:
        return name
    client, tool = client_for(names[0]), "/".join(names[0].split("/")[:2]) + "/"
    if name not in names or any(other.startswith(tool) for other in client.similar_names(names[0])):
        raise client.unknown(names[0])
    return name
