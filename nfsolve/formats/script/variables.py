"""What the variables of a script may hold, as far as calls depend on it."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from nfsolve.formats.script.syntax import Node, Nodes, at, follows_condition, split, statements

_SPLITS_A_CHANNEL = ("multiMap", "branch", "separate")
_CONDITIONS = ("if", "else", "for", "while", "case", "default")
_ASSIGNS = ("=", "+=", "?=")
_MAX_BRANCHES = 20
_SEVERAL = "*"  # no variable has this name


class Assignment(NamedTuple):
    name: str
    value: Nodes  # empty if it is not known
    position: int  # where it takes effect
    certain_until: int  # the end of its block; past that, it may not have run
    is_parameter: bool = False  # of a closure or a loop, and so gone after it
    branch_of: tuple[int, int] | None = None  # for one directly in a branch: where the `if` and its block start


class Variables:
    """Those of one workflow, function or process."""

    def __init__(self, body: Node, parameters: Collection[str] = ()) -> None:
        self.assignments: dict[str, list[Assignment]] = {}  # in order, without parameters
        self._parameters = set(parameters)
        self._closures: dict[str, list[Assignment]] = {}  # only the outermost, so they never overlap
        self._body = body
        for found in sorted(_assignments(body), key=_position):
            same_name = (self._closures if found.is_parameter else self.assignments).setdefault(found.name, [])
            if not (found.is_parameter and same_name and found.position < same_name[-1].certain_until):
                same_name.append(found)

    @cached_property
    def _always_run(self) -> dict[int, int]:
        return dict(_unconditional_names(self._body))

    def is_closure_parameter(self, name: Node) -> bool:
        closure = _latest(self._closures, name)
        return name.is_name("it") or (closure is not None and name.start < closure.certain_until)

    def is_variable(self, name: Node) -> bool:
        """A variable hides a process or a function of the same name."""
        return name.text in self._parameters or bool(_latest(self.assignments, name)) or self.is_closure_parameter(name)

    def value_at(self, name: Node) -> Nodes:
        """The expression whose value the variable has there, or nothing if that is not certain."""
        latest = _latest(self.assignments, name)
        if latest is None or self.is_closure_parameter(name):
            return ()
        is_only_value = len(self.assignments[name.text]) == 1 and name.text not in self._parameters
        return latest.value if is_only_value or name.start < latest.certain_until else ()

    def values_at(self, name: Node) -> list[Nodes]:
        """Like `value_at`, but also the value from each branch of an `if`, for a use that follows any of them."""
        latest = _latest(self.assignments, name)
        if value := self.value_at(name):
            return [value]
        if self.is_closure_parameter(name) or not (latest and latest.branch_of):
            return []
        if self._always_run.get(name.start) != latest.branch_of[1]:
            return []
        same_name = self.assignments[name.text]
        count = bisect(same_name, name.start, key=_position)
        not_overwritten = (
            found
            for found, following in pairwise(same_name[max(0, count - _MAX_BRANCHES) : count])
            if found.branch_of == latest.branch_of and following.position > found.certain_until
        )
        return [found.value for found in (*not_overwritten, latest)]

    def holding_several(self, gives_several: Callable[[str], bool]) -> set[str]:
        """Each variable that some assignment may give several channels, or a closure that returns them."""
        receivers: dict[str, list[str]] = defaultdict(list)
        for name, assignments in self.assignments.items():
            for value in (assignment.value for assignment in assignments):
                is_closure = len(value) == 1 and value[0].kind == "{"
                for origin in [_SEVERAL] if is_closure else _origins(value):
                    receivers[origin].append(name)
        found: set[str] = set()
        waiting = [origin for origin in receivers if origin == _SEVERAL or gives_several(origin)]
        while waiting:
            names = receivers.pop(waiting.pop(), [])
            found.update(names)
            waiting += names
        return found


def may_be_several(value: Nodes, gives_several: Callable[[str], bool]) -> bool:
    """Whether Nextflow may spread this argument over several inputs.

    `gives_several` says whether a name may stand for several channels, or give several when it is called.
    """
    return any(origin == _SEVERAL or gives_several(origin) for origin in _origins(value))


def never_returns_several(body: Node, callables: Collection[str]) -> bool:
    """True of a function that neither calls one of these, nor splits a channel, nor has a pipe."""
    return not any(
        node.kind == "|"
        or (node.kind == "name" and (node.text in callables or node.text in _SPLITS_A_CHANNEL))
        or not never_returns_several(node, callables)
        for node in body.inside
    )


def _origins(value: Nodes) -> Iterator[str]:
    """The variables and calls whose value this expression may pass on as it is, or _SEVERAL."""
    if at(value, 0).kind == "*" or any(node.kind in ("|", "&") for node in value):
        yield _SEVERAL
        return
    for choice in split(value, "?", ":"):
        first, last, before_last = choice[0], choice[-1], at(choice, len(choice) - 2)
        if len(choice) == 1 and first.kind == "(":
            yield from _origins(first.inside)
        elif before_last.is_name(*_SPLITS_A_CHANNEL) or (last.is_name("out") and _is_member(choice)):
            yield _SEVERAL
        elif first.kind == "name" and _only_calls_first_name(choice):
            yield first.text


def _is_member(value: Nodes) -> bool:
    return at(value, len(value) - 2).kind == "." and not value[0].is_name("params")


def _only_calls_first_name(value: Nodes) -> bool:
    """True of a bare name too."""
    return all(node.kind in ("(", "{") for node in value[1:]) or at(value, 2).is_name("recurse", "scan", "call")


def _position(assignment: Assignment) -> int:
    return assignment.position


def _latest(assignments: dict[str, list[Assignment]], name: Node) -> Assignment | None:
    same_name = assignments.get(name.text, ())
    count = bisect(same_name, name.start, key=_position)
    return same_name[count - 1] if count else None


def _unconditional_names(block: Node) -> Iterator[tuple[int, int]]:
    """The position of each name that is reached whenever its block is, and that of the block."""

    def visit(nodes: Nodes, is_certain: bool) -> Iterator[tuple[int, int]]:
        is_certain = is_certain and not any(n.kind in ("?", "&&", "||") or n.is_name(*_CONDITIONS) for n in nodes)
        for node in nodes:
            if node.kind == "{":
                yield from _unconditional_names(node)
            elif node.inside:
                yield from visit(node.inside, is_certain)
            elif is_certain and node.kind == "name":
                yield node.start, block.start

    for statement in statements(block.inside):
        yield from visit(statement, is_certain=True)


def _assignments(group: Node, branch_of: tuple[int, int] | None = None) -> Iterator[Assignment]:
    nodes = group.inside
    arrow = next((index for index, node in enumerate(nodes) if node.kind == "->"), None)
    if group.kind == "{" and arrow is not None:
        for parameter in _names_in(nodes[:arrow]):
            yield Assignment(parameter, (), group.start, group.end, is_parameter=True)
        nodes = nodes[arrow + 1 :]
    for statement in statements(nodes):
        is_conditional = statement[0].is_name(*_CONDITIONS)
        choice = (statement[0].start, group.start) if statement[0].is_name("if") else None
        for part in _simple_statements(statement):
            for found in _assigned_by(part, part[-1].end if is_conditional else group.end):
                yield found._replace(branch_of=choice if is_conditional else branch_of)
        for index, node in enumerate(statement):
            if node.is_name("for", "catch"):
                for name in _names_in(at(statement, index + 1).inside)[:2]:
                    yield Assignment(name, (), node.start, statement[-1].end, is_parameter=True)
            elif node.inside:
                yield from _assignments(node, choice if follows_condition(statement, index) else None)


def _simple_statements(statement: Nodes) -> list[list[Node]]:
    """`main: if (x) a = 1 else a = 2` has two."""
    has_label = statement[0].is_name("main", "emit", "script", "exec", "default") and at(statement, 1).kind == ":"
    parts: list[list[Node]] = [[]]
    for index in range(2 * has_label, len(statement)):
        if statement[index].is_name("else") or at(statement, index - 1).is_name("if", "for", "while"):
            parts.append([])
        else:
            parts[-1].append(statement[index])
    return [part for part in parts if part]


def _assigned_by(statement: Nodes, certain_until: int) -> Iterator[Assignment]:
    end = statement[-1].end
    *targets, value = split(statement, *_ASSIGNS) or [[]]
    is_plain = [node.kind for node in statement if node.kind in _ASSIGNS] == ["="]
    unknown = [Node(_SEVERAL, _SEVERAL, end, end)] if len(targets) > 1 else []  # `a = b = P()` may give anything
    for target in targets:
        declared = target[1:] if target[0].is_name("def") else target
        name = declared[0] if at(declared, 1).kind == ":" else target[-1]
        if name.kind == "(":
            yield from (Assignment(each, (), end, certain_until) for each in _names_in(name.inside))
        elif name.kind == "name" and at(target, len(target) - 2).kind != ".":
            yield Assignment(name.text, value if is_plain else unknown, end, certain_until)
    for index, node in enumerate(value):
        if index and node.is_name("set", "tap") and at(value, index + 1).kind == "{":
            names = _names_in(value[index + 1].inside)
            is_result = node.text == "set" and len(names) == 1 and index + 2 == len(value)
            yield from (Assignment(n, value[: index - 1] if is_result else (), end, certain_until) for n in names)


def _names_in(nodes: Nodes) -> list[str]:
    """Also those in round brackets, as in `{ (meta, bam) -> ... }`."""
    flat = (inner for node in nodes for inner in (node.inside if node.kind == "(" else [node]))
    return [node.text for node in flat if node.kind == "name"]
