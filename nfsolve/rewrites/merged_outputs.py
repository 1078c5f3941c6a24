"""Outputs that become one, whose glob covers theirs. A filter on the ending of the file gives each of them back."""

import re
from collections.abc import Sequence

from nfsolve.analysis.signatures import Slot
from nfsolve.rewrites.rewrite import NotShown

RULE = "merged outputs"

_CODE = re.compile(r"\$\{[^}]*\}|\$\w+")
_ENDINGS = re.compile(r"[^{}]*\*(\.?)(?:\{([\w.,]+)\}|([\w.]+))")


def covering(old: Slot, added: Sequence[Slot]) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    """The name of the one output that has the old one's files, their endings, and all of its own endings."""
    wanted = _endings(old)
    alike = (slot for slot in added if wanted and set(wanted) < set(_endings(slot)))
    found = [(slot.name, _endings(slot)) for slot in alike if _stem(slot) == _stem(old)]
    if len(found) != 1:
        raise NotShown("no new output is shown to have the same files")
    name, own = found[0]
    if not old.optional:
        raise NotShown(f"its file may come together with others in {name}, as a list")
    if any(other.endswith(wanted) for other in own if other not in wanted):
        raise NotShown(f"its files cannot be told from the others of {name} by their ending")
    return name, wanted, own


def filter_for(endings: Sequence[str], parameters: Sequence[str]) -> str:
    """The last parameter is the file."""
    tests = " || ".join(f"{parameters[-1]}.name.endsWith('{ending}')" for ending in endings)
    return f"filter {{ {', '.join(parameters)} -> {tests} }}"


def _stem(slot: Slot) -> str:
    """The glob up to its last wildcard."""
    return re.sub(r"\*+", "*", _CODE.sub("*", slot.shape.items[-1].name)).rpartition("*")[0]


def _endings(slot: Slot) -> tuple[str, ...]:
    """For an output of one glob such as `*.{bai,csi}`, with or without a meta before it."""
    *metas, last = slot.shape.items or (None,)
    if last is None or last.qualifier != "path" or not all(item and item.is_meta for item in metas):
        return ()
    match = _ENDINGS.fullmatch(_CODE.sub("*", last.name))
    endings = tuple(match[1] + ending for ending in (match[2] or match[3]).split(",")) if match else ()
    return endings if all(ending.startswith(".") for ending in endings) else ()
