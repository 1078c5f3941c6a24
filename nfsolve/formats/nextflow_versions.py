"""Nextflow's own version, matched as Nextflow matches it and not by SemVer: 25.04.0-edge comes after 25.04.0."""

import re
from functools import cmp_to_key
from itertools import zip_longest
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.solver.constraints import allows

# The results of `_compare` that each operator accepts.
_ACCEPTED = {
    "": (0,),
    "=": (0,),
    "==": (0,),
    "!=": (-1, 1),
    "<>": (-1, 1),
    "<": (-1,),
    "<=": (-1, 0),
    ">": (1,),
    ">=": (0, 1),
}
_VERSION = re.compile(r"[0-9][0-9A-Za-z._-]{0,79}")
_CONDITION = re.compile(rf"([!<=>]*) *({_VERSION.pattern})(\+?)")


class _Condition(NamedTuple):
    operator: str  # "+" stands for the suffix, as in 25.04+
    bound: str

    def allows(self, version: str) -> bool:
        if self.operator != "+":
            return _compare(version, self.bound) in _ACCEPTED[self.operator]
        # Only the last part may be higher. Those before it must be the same text, so 04 is not 4.
        *fixed, last = _parts(self.bound)
        given = _parts(version) + ["0"] * (len(fixed) + 1)
        return given[: len(fixed)] == fixed and _compare(given[len(fixed)], last) >= 0


def is_nextflow_version(text: str) -> bool:
    return _VERSION.fullmatch(text) is not None


def nextflow_can_read(requirement: str) -> bool:
    return _conditions(requirement) is not None


def runs_on(requirement: str, version: str) -> bool:
    """Whether this version meets a module's `requires.nextflow`.

    A notation that only modules have, such as ^25.04, keeps its meaning. Any other text rules nothing out.
    """
    if (conditions := _conditions(requirement)) is not None:
        return all(condition.allows(version) for condition in conditions)
    try:
        return allows(requirement.lstrip("! "), version)
    except InputError:
        return True


def lowest_promised(promise: str) -> str:
    """The oldest version that a pipeline's `manifest.nextflowVersion` allows, or nothing if it has no lower bound."""
    # Here a leading ! is never part of an operator: it makes a mismatch an error.
    conditions = _conditions(promise.strip().removeprefix("!")) or []
    bounds = [
        _next_patch(bound) if operator == ">" else bound
        for operator, bound in conditions
        if operator not in ("<", "<=", "!=", "<>")
    ]
    return max(bounds, key=version_order, default="")


def is_newer(version: str, than: str) -> bool:
    return _compare(version, than) > 0


def in_full(version: str) -> str:
    """25.04.0 for 25.04, as a manifest has it."""
    return f"{version}.0" if re.fullmatch(r"\d+\.\d+", version) else version


def in_short(version: str) -> str:
    """25.04 for 25.04.0, as people say it."""
    return version.removesuffix(".0") if re.fullmatch(r"\d+\.\d+\.0", version) else version


def _conditions(requirement: str) -> list[_Condition] | None:
    """None if Nextflow has no such notation."""
    # Authors carry over the leading ! of `manifest.nextflowVersion`, as in !>=25.04.0.
    text = requirement if requirement.startswith("!=") else requirement.removeprefix("!")
    conditions = []
    for part in filter(None, text.split(",")):
        match = _CONDITION.fullmatch(part.strip())
        if not match or match[1] not in _ACCEPTED or (match[1] and match[3]):
            return None
        bound = f"{match[2]}0" if match[2].endswith(".") else match[2]
        conditions.append(_Condition(match[1] or match[3], bound))
    return conditions


def _parts(version: str) -> list[str]:
    return re.findall(r"[^.-]+", version)


def _compare(left: str, right: str) -> int:
    """-1, 0 or 1. A missing part is 0. Two numbers compare as numbers, and any other pair as text, ignoring case."""
    for ours, theirs in zip_longest(_parts(left.lower()), _parts(right.lower()), fillvalue="0"):
        if ours.isdigit() and theirs.isdigit():
            if int(ours) != int(theirs):
                return -1 if int(ours) < int(theirs) else 1
        elif ours != theirs:
            return -1 if ours < theirs else 1
    return 0


version_order = cmp_to_key(_compare)  # a key for sorting


def _next_patch(version: str) -> str:
    year, month, patch = [*_parts(version), "0", "0"][:3]
    return f"{year}.{month}.{int(patch) + 1 if patch.isdigit() else 1}"
