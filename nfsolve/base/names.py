"""Module names: what is valid, how they are shown, and what a near miss probably meant."""

import re
from collections.abc import Collection, Iterable

from nfsolve.base.errors import InputError, RefusedError

MAX_NAME_LENGTH = 200

# Nextflow wants a letter at the start of each segment, but nf-core has modules such as numorph/3dunet.
_NAME = re.compile(r"[a-z0-9][a-z0-9._-]*(?:/[a-z0-9][a-z0-9._-]*)+")


def is_name(text: str) -> bool:
    """A valid name is also safe as a relative path and between quotes."""
    return len(text) <= MAX_NAME_LENGTH and _NAME.fullmatch(text) is not None


def parse_name(text: str) -> str:
    """The name without its `@`."""
    name = text.removeprefix("@")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"the module name {text[:40]!r}... is longer than the limit of {MAX_NAME_LENGTH} characters")
    if not is_name(name):
        raise InputError(f"{text[:80]!r} is not a module name: expected scope/name in lower case, like nf-core/fastqc")
    return name


def split_spec(spec: str) -> tuple[str, str]:
    """Split `[@]name[@constraint]` without judging either part. The constraint is empty when none is given."""
    name, _, constraint = spec.strip().removeprefix("@").partition("@")
    return name.strip(), constraint.strip()


def label(name: str) -> str:
    """The name as messages show it."""
    return f"@{name}" if "/" in name else name


def labels(names: Iterable[str], at_most: int = 4, joined_by: str = "and") -> str:
    """Several names in a sentence."""
    listed = list(names)
    shown = [label(name) for name in listed[:at_most]]
    if len(listed) > at_most:
        shown[-1] = f"{len(listed) - at_most + 1} more"
    return f" {joined_by} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def did_you_mean(name: str, known: Collection[str]) -> str:
    """A question that offers the closest known names, or nothing when none is close."""
    from difflib import get_close_matches

    scope, _, rest = name.rpartition("/") if name.count("/") < 1 else name.partition("/")
    # A shared scope would make every pair of names look alike.
    by_rest = {other.partition("/")[2] or other: other for other in sorted(known, key=lambda n: n.startswith(scope))}
    close = [by_rest[match] for match in get_close_matches(rest.lower(), by_rest, n=3, cutoff=0.7)]
    # A module often moves from tool to tool/run, or back.
    relatives = sorted(other for other in known if other.startswith(f"{name}/") or name.startswith(f"{other}/"))
    offers = [label(other) for other in relatives[:3] or close if other != name]
    return f"did you mean {' or '.join(offers)}?" if offers else ""


def find_name(text: str, known: Collection[str]) -> str:
    """The one known name that `text` stands for, when `-`, `_` and `/` are ignored and the scope may be left out."""
    name = text.removeprefix("@")
    if name in known:
        return name
    wanted = _loosely(name)
    matches = [other for other in known if _loosely(other) == wanted]
    matches = matches or [other for other in known if _loosely(other.partition("/")[2]) == wanted]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise RefusedError(f"{text} could mean {' or '.join(map(label, sorted(matches)))}")
    raise RefusedError(f"{label(name)} is not among the modules here\n{did_you_mean(name, known)}".rstrip())


def _loosely(name: str) -> str:
    return re.sub(r"[-_/]", "", name.lower())
