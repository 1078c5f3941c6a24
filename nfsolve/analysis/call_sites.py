"""Finds each use of the names that a script includes or defines, in its flow."""

from collections.abc import Callable, Collection, Iterator, Mapping

from nfsolve.analysis.built_ins import BUILT_IN_FUNCTIONS
from nfsolve.analysis.flow import SPLITS, Body, Value
from nfsolve.analysis.flow_builder import FlowBuilder
from nfsolve.analysis.script import TOP, CallSite


class CallFinder:
    def __init__(
        self,
        built: FlowBuilder,
        bodies: Mapping[str, Body],
        functions: Collection[str],
        known: Collection[str],
        line_at: Callable[[int], int],
    ) -> None:
        """`functions` are the script's own. The `known` names are those whose meaning is certain."""
        self._built = built
        self._flow = built.flow
        self._bodies = bodies
        self._functions = functions
        self._known = known
        self._line_at = line_at
        self._several: set[int] = set()

    def find(self, may_give_several: Collection[str]) -> Iterator[CallSite]:
        """`may_give_several` are the names, other than own functions, whose result may be several channels."""
        self._mark_several(may_give_several)
        for caller, body in self._bodies.items():
            for index in range(body.first, body.last):
                for call in self._calls_at(index, self._flow[index]):
                    yield call._replace(caller=caller)
            for result in body.results if caller not in self._functions else ():
                yield from (call._replace(caller=caller) for call in self._whole_results(result, result))

    def undefined(self, defined: Collection[str]) -> Iterator[CallSite]:
        unread = {name for names in self._built.unread.values() for name in names}
        for caller, body in self._bodies.items():
            for index in range(body.first, body.last) if caller != TOP else ():
                kind, name, _, start, *_ = self._flow[index]
                is_missing = kind == "call" and not any(
                    name in group for group in (defined, BUILT_IN_FUNCTIONS, unread)
                )
                if is_missing and index not in self._built.delegated:
                    yield CallSite(name, self._line_at(start), "undefined", caller, index)

    def _calls_at(self, index: int, value: Value) -> Iterator[CallSite]:
        if value.kind == "call" and value.name in self._known:
            yield self._with_arguments(index, value)
        if value.kind in ("call", "method"):
            for source in value.inputs:
                yield from self._whole_results(source, index)
        elif value.kind == "property" or (value.kind == "index" and value.position >= 0):
            output = value.name if value.kind == "property" else value.position
            for name, certain in self._results(value.inputs[0], value):
                yield CallSite(name, self._line_at(value.start), "output", value=index, output=output, certain=certain)
        for name in dict.fromkeys(self._built.unread.get(index, ())):
            if name in self._known:
                yield CallSite(name, self._line_at(value.start), "unread", value=index)

    def _whole_results(self, source: int, user: int) -> Iterator[CallSite]:
        for name, certain in self._results(source, self._flow[user]):
            yield CallSite(name, self._line_at(self._flow[source].start), "all outputs", value=source, certain=certain)

    def _results(self, index: int, user: Value) -> list[tuple[str, bool]]:
        """The names whose result this value may be. It is certain for each if the use is reached on every path."""
        value = self._flow[index]
        if value.kind not in ("call", "outputs", "either") or (value.kind == "either" and index not in self._several):
            return []
        choices = [self._flow[choice] for choice in self._flow.choices(index)]
        choices = [choice for choice in choices if choice[:2] != ("constant", "null")]
        names = [c.name for c in choices if c.kind in ("call", "outputs") and c.name in self._known]
        certain = len(names) == len(choices) and (len(set(names)) == 1 or value.block == user.block)
        return [(name, certain) for name in dict.fromkeys(names)]

    def _with_arguments(self, index: int, call: Value) -> CallSite:
        irregular = index in self._built.irregular
        # All named arguments become one map.
        certain = [i for i in call.inputs if i not in self._several and self._flow[i].kind != "entry"]
        if irregular:
            certain = [i for i in certain if self._flow[i].start >= call.start and self._flow[i].kind != "closure"]
        return CallSite(
            call.name,
            self._line_at(call.start),
            "arguments",
            value=index,
            given=len(certain),
            exact=len(certain) == len(call.inputs) and not irregular,
            may_be_list=len(call.inputs) == 1 and self._flow[call.inputs[0]].kind not in ("constant", "text"),
            repeated=index in self._built.repeated,
        )

    def _mark_several(self, names: Collection[str]) -> None:
        """The values that Nextflow may spread over several inputs. They can pass through the script's functions."""
        values = self._flow.values
        waiting = [index for index, value in enumerate(values) if _is_several(value, names)]
        results = {self._bodies[name].results[0]: name for name in self._functions if name in self._bodies}
        calls: dict[str, list[int]] = {}
        for index, value in enumerate(values):
            if value.kind == "call" and value.name in self._functions:
                calls.setdefault(value.name, []).append(index)
        for index in waiting:
            if index in self._several:
                continue
            self._several.add(index)
            waiting += calls.get(results.get(index, ""), ())
            for user in self._flow.users[index]:
                kind, name, *_ = values[user]
                if kind == "either" or (kind == "unknown" and not name):
                    waiting.append(user)
                elif kind == "call" and name in self._functions and name in self._bodies:
                    waiting += self._bodies[name].parameters


def _is_several(value: Value, names: Collection[str]) -> bool:
    match value.kind:
        case "call" | "component":
            return value.name in names
        case "method":
            return value.name in SPLITS or value.name in ("call", "recurse", "scan")
        case "binary":
            return value.name in ("|", "&")
        case "unknown":
            return value.name == "*"
    return value.kind == "outputs"
