"""What one script needs of Nextflow."""

from collections.abc import Mapping
from typing import Any, NamedTuple

# When a Nextflow that lacks a feature fails, the earliest first.
ON_LOAD = 0  # as soon as the script is included
ON_CALL = 1  # whenever the process or workflow is called
MAYBE = 2  # in a branch, a function or a task, which a run need not reach


class Use(NamedTuple):
    feature: str  # a key of FEATURES
    line: int
    fails: int
    within: str  # the process or workflow, for ON_CALL


class Needs(NamedTuple):
    uses: tuple[Use, ...]
    flags: tuple[str, ...]  # those that it sets, such as `nextflow.preview.topic`
    always_calls: Mapping[str, tuple[str, ...]]  # by workflow, the names that it calls outside any branch


def needs_from_json(row: Any) -> Needs:
    uses, flags, always_calls = row
    return Needs(tuple(map(Use._make, uses)), tuple(flags), {name: tuple(own) for name, own in always_calls.items()})
