"""All that is known of one script by itself. It is made of plain tuples, so that it can be cached as JSON."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

from nfsolve.analysis.flow import UNSET, Body, Flow, Value
from nfsolve.analysis.needs import Needs, needs_from_json
from nfsolve.analysis.process_facts import ProcessFacts
from nfsolve.analysis.signatures import Item, Shape, Signature, Slot
from nfsolve.language.includes import Include

# Raise this whenever some script would be read differently: it is part of each cache key.
SCANNER_VERSION = 6

ENTRY = ""  # the name of the entry workflow
TOP = "(top)"  # stands for the code outside all definitions


class IncludedName(NamedTuple):
    name: str  # as the included script defines it
    source: Include


class CallSite(NamedTuple):
    """One use of a name that a script includes or defines, or a call of a function that it lacks."""

    name: str  # as this script knows it
    line: int
    kind: Literal["include", "arguments", "output", "all outputs", "unread", "undefined"]
    caller: str = TOP  # the workflow, function or process that it is in
    value: int = UNSET  # its place in the flow
    given: int = 0  # the arguments that certainly stand for one each
    exact: bool = False  # there are no others
    may_be_list: bool = False  # Groovy spreads a lone list over the parameters of a function
    repeated: bool = False  # the same name is always called before
    output: str | int = ""  # a name or a position
    certain: bool = True  # or else a variable stands for this name only on some paths

    @property
    def essence(self) -> "CallSite":
        """Without where it stands."""
        return self._replace(line=0, caller=TOP, value=UNSET)


class Script(NamedTuple):
    definitions: Mapping[str, Signature]
    included: Mapping[str, IncludedName]  # by the name that this script uses
    calls: tuple[CallSite, ...]
    bodies: Mapping[str, Body]
    needs: Needs
    processes: Mapping[str, ProcessFacts]
    ambiguous: Sequence[str]  # the names that are included or defined in several ways
    top_variable_line: int  # of the first `def x` outside any definition, or 0
    flow: Flow


class _StoredFlow(Flow):
    """Of most scripts that are loaded, only the signatures and the calls are looked at."""

    def __init__(self, rows: Any) -> None:
        self._rows = rows

    @cached_property
    def values(self) -> list[Value]:  # type: ignore[override]
        return [Value(kind, name, tuple(inputs), *rest) for kind, name, inputs, *rest in self._rows]


def script_to_json(script: Script) -> Any:
    return [*script[:-1], script.flow.values]


def script_from_json(row: Any) -> Script:
    definitions, included, calls, bodies, needs, processes, ambiguous, top_variable_line, values = row
    return Script(
        {name: _signature(*signature) for name, signature in definitions.items()},
        {alias: IncludedName(name, Include(*source)) for alias, (name, source) in included.items()},
        tuple(map(CallSite._make, calls)),
        {
            name: Body(first, last, tuple(given), tuple(results))
            for name, (first, last, given, results) in bodies.items()
        },
        needs_from_json(needs),
        {name: ProcessFacts(*facts) for name, facts in processes.items()},
        ambiguous,
        top_variable_line,
        _StoredFlow(values),
    )


def _signature(kind: Any, inputs: Any, outputs: Any, arities: Any, topics: Any) -> Signature:
    return Signature(kind, _slots(inputs), _slots(outputs), tuple(map(tuple, arities)), tuple(topics))


def _slots(rows: Any) -> tuple[Slot, ...] | None:
    if rows is None:
        return None
    return tuple(
        Slot(name, tuple(Shape(form, tuple(map(Item._make, items))) for form, items in shapes), *rest)
        for name, shapes, *rest in rows
    )
