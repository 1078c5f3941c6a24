"""`update --fix`: modules that send their versions to a topic need no `ch = ch.mix(P.out.versions)`."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from nfsolve.analysis.script_set import Definition, ScriptSet
from nfsolve.pipeline.transaction import Edit
from nfsolve.projects.calls.comparison import Site
from nfsolve.results.resolution import DeletedStatement
from nfsolve.text.files import read_text

TOPIC = "versions"
NO_READER = (
    "newer modules send their versions to a topic that this pipeline does not read; mix `channel.topic('versions')` "
    "into what collects its versions, and `update --fix` will delete the statements that it replaces"
)

_REST_OF_STATEMENT = re.compile(r"[ \t]*;?[ \t]*(\r\n?|\n)?")


def is_replaced_by_topic(site: Site, scripts: ScriptSet) -> bool:
    """Whether the call is such a statement in the pipeline's own script, and all that it collects is in the topic."""
    place, call, _ = site
    if call.deletable is None or place.release is not None or place.path.startswith(("../", "/")):
        return False
    target = scripts.definition(place, call.name)
    if target is None or target.signature is None:
        return False
    if output := target.signature.output(TOPIC):
        return output.topic == TOPIC
    return _sends_to_topic(target, scripts, [])


def _sends_to_topic(definition: Definition, scripts: ScriptSet, seen: list[Definition]) -> bool:
    signature = definition.signature
    if signature is None or definition in seen:
        return False
    if signature.kind != "workflow":
        return TOPIC in signature.topics or any(slot.topic == TOPIC for slot in signature.outputs or ())
    seen.append(definition)
    script = scripts.source.script(definition.place)
    called = {call.name for call in (script.calls if script else ()) if call.kind == "arguments"}
    inner = (scripts.definition(definition.place, name) for name in sorted(called))
    return any(_sends_to_topic(found, scripts, seen) for found in inner if found)


class Deletions:
    """The edits that take these statements out, and where the other lines are afterwards."""

    def __init__(self, root: Path, sites: Iterable[Site]) -> None:
        self.edits: dict[str, Edit] = {}
        self.statements: list[DeletedStatement] = []
        self._lines_gone: dict[str, list[tuple[int, int]]] = {}  # by path: a line, and how many go from there
        by_path: dict[str, list[Site]] = {}
        for site in sites:
            by_path.setdefault(site.place.path, []).append(site)
        for path, own in sorted(by_path.items()):
            self._delete(root, path, own)

    def place_after(self, where: str) -> str:
        path, _, number = where.rpartition(":")
        if path not in self._lines_gone:
            return where
        return f"{path}:{int(number) - sum(count for line, count in self._lines_gone[path] if line < int(number))}"

    def _delete(self, root: Path, path: str, sites: Sequence[Site]) -> None:
        text = read_text(root / path, path)
        content, statements = text.content, []
        for (start, end), site in sorted(((s.call.deletable, s) for s in sites if s.call.deletable), reverse=True):
            statements.append(DeletedStatement(site.module, site.where, " ".join(content[start:end].split())))
            start, end = _with_its_line(content, start, end)
            lines = len(re.findall(r"\r\n?|\n", content[start:end]))
            self._lines_gone.setdefault(path, []).append((site.call.line, lines))
            content = content[:start] + content[end:]
        self.statements += reversed(statements)
        self.edits[path] = Edit(text.original(), text.encode(content))


def _with_its_line(content: str, start: int, end: int) -> tuple[int, int]:
    """The whole line goes only if nothing else is on it, so a comment stays."""
    rest = _REST_OF_STATEMENT.match(content, end)
    assert rest
    before = content[:start].rstrip(" \t")
    if rest[1] is None:
        return start, rest.end()
    return len(before), rest.end() if before.endswith(("\n", "\r")) else rest.start(1)
