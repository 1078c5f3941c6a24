"""Compares the globs of outputs with each other, and with the patterns of `publishDir`."""

import re
from collections.abc import Iterable

from nfsolve.analysis.possible_values import UNKNOWN

_BRACES = re.compile(r"\{([^{}]*+)\}")
_WILD = re.compile(rf"(?:[*?{UNKNOWN}]|\[[^\[\]]*+\])++")
_MAX_CHOICES = 256


def choices(globs: Iterable[str]) -> list[str]:
    """Without braces: `*.{a,b}` is `*.a` and `*.b`."""
    found: dict[str, None] = {}
    waiting = list(globs)
    for count, glob in enumerate(waiting):
        if count > _MAX_CHOICES:
            return [f"{UNKNOWN}**"]
        if match := _BRACES.search(glob):
            waiting += (glob[: match.start()] + word + glob[match.end() :] for word in match[1].split(","))
        else:
            found[glob.removeprefix("./").rstrip("/")] = None
    return list(found)


def may_meet(first: str, second: str) -> bool:
    """Whether some file may match both."""
    if "**" in first or "**" in second or any(_is_any_path(glob) for glob in (first, second)):
        return _may_meet(first.replace("**/", "*"), second.replace("**/", "*"))
    parts, other_parts = first.split("/"), second.split("/")
    return len(parts) == len(other_parts) and all(map(_may_meet, parts, other_parts))


def is_meant_for(pattern: str, glob: str) -> bool:
    """They meet in their text, and not only through a wildcard as `report*` and `*.html` do."""
    ours, theirs = _WILD.split(pattern), _WILD.split(glob)
    shares_text = (ours[-1] and theirs[-1]) or (ours[0] and theirs[0]) or all(piece in glob for piece in ours)
    return bool(shares_text) and may_meet(pattern, glob)


def is_renamed(old: str, new: str) -> bool:
    """False where a file may keep its name, as from `*.bam` to `${prefix}.bam`."""
    if "*" not in old + new and old.count(UNKNOWN) == new.count(UNKNOWN) == 1 and UNKNOWN not in (old[-1], new[-1]):
        return old != new
    return not may_meet(old, new)


def _is_any_path(glob: str) -> bool:
    return glob == UNKNOWN


def _may_meet(first: str, second: str) -> bool:
    ours, theirs = sorted((_WILD.split(first), _WILD.split(second)), key=len)
    if len(theirs) == 1:
        return first == second
    if len(ours) > 1:
        (start, *_, end), (other_start, *_, other_end) = ours, theirs
        starts_agree = start.startswith(other_start) or other_start.startswith(start)
        return starts_agree and (end.endswith(other_end) or other_end.endswith(end))
    name, position = ours[0], len(theirs[0])
    for piece in theirs[1:-1]:
        if (position := name.find(piece, position)) < 0:
            return False
        position += len(piece)
    return name.startswith(theirs[0]) and name[position:].endswith(theirs[-1])
