"""Which commands the script of a process runs, and which of them is given each key of `ext`."""

import re
from collections.abc import Iterator, Sequence

from nfsolve.analysis.possible_values import UNKNOWN, assignments, choices_of, dotted, flattened
from nfsolve.language import nodes
from nfsolve.language.nodes import Node

_KEY = "\1"  # stands on both sides of a key, where its value would go
_VARIANTS = 3  # the script is written out once with each first choice, once with each second, and so on
_MAX_STEPS = 5000
_MAX_DEPTH = 40
_TEXT_METHODS = ("trim", "strip", "stripIndent", "stripMargin", "toString", "replace", "replaceAll", "replaceFirst")

_HERE_DOCUMENT = re.compile(r"""<<-? ?['"]?(\w+)""")
_TOKEN = re.compile(
    r"""\#[^\n]*+|[<>]&|&>|[<>$]?\(|[|;&)\n`]|(?:'[^'\n]*+'|"[^"\n]*+"|\\.|\$(?!\()|[^\s|;&()`$<>])++|[<>]"""
)
_BEFORE_A_COMMAND = frozenset(("if", "then", "else", "elif", "do", "while", "!", "{", "time", "env", "exec", "command"))
_RUNS_ANOTHER = re.compile(r"python[\d.]*|Rscript|perl|ruby|bash|sh|java|xargs|parallel|mpirun|xvfb-run|nice|timeout")
_SCRIPT_FILE = re.compile(r"\.(?:py|R|r|pl|rb|sh|jar)$")
_WORD = re.compile(r"[A-Za-z][\w.+-]*")


def ext_key(node: Node) -> tuple[str, Node] | None:
    """The key in `task.ext.key` or `task.ext['key']`, with the node of `task.ext`."""
    if type(node) is nodes.Property and dotted(node.target) == "task.ext":
        return node.name, node.target
    if type(node) is nodes.Index and dotted(node.target) == "task.ext" and node.indexes:
        key = node.indexes[0]
        return (str(key.value), node.target) if type(key) is nodes.Constant else None
    return None


def commands_of(script: Sequence[Node]) -> tuple[dict[str, list[str]], list[str]]:
    """The commands that get each key as a word of its own, and all commands."""
    statements = list(flattened(script))
    variables = assignments(statements)
    results = [node for node in statements if type(node) is not nodes.Assignment]
    texts = dict.fromkeys(_Writer(variables, n).text(node) for node in results for n in range(_VARIANTS))
    given: dict[str, set[str]] = {}
    commands = set()
    for words in (words for text in texts for words in _simple_commands(text)):
        if command := _command(words):
            commands.add(command)
            for word in (word.strip("'\"") for word in words):
                if word.startswith(_KEY) and word.endswith(_KEY) and word.count(_KEY) == 2:
                    given.setdefault(word.strip(_KEY), set()).add(command)
    return {key: sorted(found) for key, found in given.items()}, sorted(commands)


def is_same_command(first: str, second: str) -> bool:
    """Also under another spelling: `macs2` and `macs3`, `run_tool.py` and `tool`, or `tool` and `tool run`."""
    (tool, _, action), (other_tool, _, other_action) = first.partition(" "), second.partition(" ")
    if tool == other_tool:
        return not (action and other_action) or _is_alike(action, other_action)
    if action and other_action:
        return _is_alike(tool, other_tool) and _is_alike(action, other_action)
    return _is_alike(tool + action, other_tool + other_action) or _is_alike(tool, other_tool)


def _is_alike(first: str, second: str) -> bool:
    short, long = sorted(
        (re.sub("[^a-z]", "", _SCRIPT_FILE.sub("", word).lower()) for word in (first, second)), key=len
    )
    return short == long or (len(short) > 2 and (long.startswith(short) or long.endswith(short)))


class _Writer:
    def __init__(self, variables: dict[str, list[Node]], variant: int) -> None:
        self._variables = variables
        self._variant = variant
        self._steps = 0

    def text(self, node: Node, depth: int = 0) -> str:
        self._steps += 1
        if self._steps > _MAX_STEPS or depth > _MAX_DEPTH:
            return UNKNOWN
        if found := ext_key(node):
            return f"{_KEY}{found[0]}{_KEY}"
        if type(node) is nodes.Constant and isinstance(node.value, str):
            return node.value if len(node.value) < 1000 or depth < 2 else UNKNOWN
        if type(node) is nodes.Template:
            return "".join(part if isinstance(part, str) else self.text(part, depth + 1) for part in node.parts)
        if type(node) is nodes.Binary and node.operator == "+":
            return self.text(node.left, depth + 1) + self.text(node.right, depth + 1)
        if type(node) is nodes.Call and node.target and node.name in _TEXT_METHODS:
            return self.text(node.target, depth + 1)
        choices = self._variables.get(dotted(node)) or choices_of(node)
        return self.text(choices[self._variant % len(choices)], depth + 1) if choices else UNKNOWN


def _simple_commands(text: str) -> Iterator[list[str]]:
    """The words of each. One in brackets does not end the one around it."""
    nested: list[list[str]] = [[]]
    for token in _TOKEN.findall(_without_documents(text.replace("\r\n", "\n").replace("\\\n", " "))):
        if token in ("(", "$(", "<(", ">("):
            nested.append([])
        elif token == ")" and nested[1:]:
            yield nested.pop()
            nested[-1].append(UNKNOWN)
        elif token in ("|", ";", "&", "\n", "`", ")"):
            yield nested[-1]
            nested[-1] = []
        elif not token.startswith("#"):
            nested[-1].append(token)
    yield from nested


def _without_documents(text: str) -> str:
    kept, end = [], ""
    for line in text.split("\n"):
        if end:
            end = "" if line.strip() == end else end
        else:
            kept.append(line)
            end = match[1] if "<<<" not in line and (match := _HERE_DOCUMENT.search(line)) else ""
    return "\n".join(kept)


def _command(words: Sequence[str]) -> str:
    """Empty if it is computed, or cannot be told from the options of what starts it."""
    first = next((i for i, word in enumerate(words) if word not in _BEFORE_A_COMMAND and "=" not in word), len(words))
    tool, action, *rest = (*(word.strip("'\"") for word in words[first:]), "", "")
    if _RUNS_ANOTHER.fullmatch(tool.rpartition("/")[2]):
        tool, action = next((word for word in (action, *rest) if _SCRIPT_FILE.search(word)), ""), ""
    tool = tool.rpartition("/")[2]
    if not _WORD.fullmatch(tool):
        return ""
    return f"{tool} {action}" if _WORD.fullmatch(action) and "." not in action else tool
