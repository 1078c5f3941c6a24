"""One of the pipeline's own files, for the rules to find their way in."""

import re
from collections.abc import Sequence
from functools import cached_property

from nfsolve.analysis.flow import Value
from nfsolve.checks.proposal import Proposal
from nfsolve.language import nodes
from nfsolve.language.nodes import Node
from nfsolve.language.parser import parse
from nfsolve.rewrites.rewrite import NotShown
from nfsolve.text.files import Text, read_text
from nfsolve.text.lines import Lines

_INDENT = re.compile(r"[ \t]*")


class Source:
    def __init__(self, path: str, text: Text) -> None:
        self.path = path
        self.text = text
        self.content = text.content
        self.lines = Lines(text.content)

    @cached_property
    def tree(self) -> tuple[Node, ...]:
        return parse(self.content, self.path)

    def code(self, node: Node | Value) -> str:
        return self.content[node.start : node.end]

    def indent_at(self, position: int) -> str:
        match = _INDENT.match(self.content, self.lines.start(position))
        return match[0] if match else ""

    def starts_line(self, position: int) -> bool:
        return not self.content[self.lines.start(position) : position].strip()

    def path_to(self, start: int, end: int) -> list[Node]:
        """The innermost node with this span, and then each one around it."""
        found: list[Node] = []
        inside: Sequence[Node] = self.tree
        while node := next((node for node in inside if node.start <= start and end <= node.end), None):
            found.append(node)
            inside = nodes.children(node)
        if not found or (found[-1].start, found[-1].end) != (start, end):
            raise NotShown(f"{self.path} has changed while it was read")
        return found[::-1]

    @cached_property
    def components(self) -> set[str]:
        """The names that it includes or defines."""
        defined = {node.name for node in self.tree if isinstance(node, nodes.Component | nodes.Function)}
        return defined | {item.alias for node in self.tree if isinstance(node, nodes.Include) for item in node.items}

    @cached_property
    def channel_word(self) -> str:
        """As the file mostly spells it."""
        return max(("channel", "Channel"), key=lambda word: len(re.findall(rf"\b{word}\s*\.\w+\s*\(", self.content)))

    @cached_property
    def indent_step(self) -> str:
        """That of the first line that is indented, other than a comment's."""
        match = re.search(r"^([ \t]+)(?=[a-zA-Z])", self.content[self.content.find("{") :], re.MULTILINE)
        return match[1] if match and len(match[1]) <= 4 else "    "


def source_of(proposal: Proposal, path: str) -> Source:
    root = proposal.pipeline.root
    sources: dict[str, Source] = proposal.memo.setdefault(__name__, {})
    if path not in sources:
        if not (root / path).resolve().is_relative_to(root.resolve()):
            raise NotShown(f"{path} is outside the pipeline")
        sources[path] = Source(path, read_text(root / path, path))
    return sources[path]
