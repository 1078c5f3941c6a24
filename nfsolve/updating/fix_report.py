"""The edits that `--fix` makes to the pipeline's own files, as writes and as a person reads them."""

from collections.abc import Iterator, Mapping
from difflib import unified_diff

from nfsolve.checks.calls import CallFault
from nfsolve.checks.proposal import Proposal
from nfsolve.pipeline.transaction import Edit, edit_of
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.results.resolution import CodeEdit, DeletedStatement
from nfsolve.rewrites import versions_statement
from nfsolve.rewrites.copies import resolved
from nfsolve.rewrites.plan import FixPlan
from nfsolve.rewrites.rewrite import Rewrite
from nfsolve.rewrites.source import Source, source_of
from nfsolve.text.edits import SpanEdit, apply, new_position
from nfsolve.text.lines import LINE_END, Lines


class FixReport:
    def __init__(self, proposal: Proposal, plan: FixPlan) -> None:
        self._plan = plan
        self._sources = {path: source_of(proposal, path) for path in plan.edits}
        self._contents = {path: apply(self._sources[path].content, edits) for path, edits in plan.edits.items()}
        # One rewrite may serve several diagnostics.
        self._rewrites: dict[tuple[object, ...], tuple[Rewrite, Diagnostic]] = {}
        for diagnostic, rewrites in plan.made.items():
            for rewrite in rewrites:
                self._rewrites.setdefault((rewrite.path, rewrite.span, *rewrite.edits), (rewrite, diagnostic))

    def writes(self) -> Mapping[str, Edit]:
        return {path: edit_of(self._sources[path].text, edits, path) for path, edits in self._plan.edits.items()}

    def notes(self) -> list[str]:
        return list(dict.fromkeys(rewrite.note for rewrite, _ in self._rewrites.values() if rewrite.note))

    def code_edits(self) -> Iterator[CodeEdit]:
        for rewrite, diagnostic in sorted(self._rewrites.values(), key=lambda pair: (pair[0].path, pair[0].span)):
            source, (start, end) = self._sources[rewrite.path], rewrite.span
            where = f"{rewrite.path}:{source.lines.number(start)}"
            module = diagnostic.detail.module if isinstance(diagnostic.detail, CallFault) else diagnostic.release.name
            yield CodeEdit(module, where, rewrite.rule, source.content[start:end], _after(source, rewrite))

    def deleted_statements(self) -> Iterator[DeletedStatement]:
        for edit in self.code_edits():
            if edit.rule == versions_statement.RULE and not edit.after and not edit.before.startswith("."):
                yield DeletedStatement(edit.module, edit.where, " ".join(edit.before.split()))

    def place_after(self, where: str) -> str:
        """The `file:line` that a line has once the edits are made."""
        path, _, number = where.rpartition(":")
        if path not in self._contents or not number.isdecimal():
            return where
        source = self._sources[path]
        starts = [0, *(match.end() for match in LINE_END.finditer(source.content))]
        start = starts[min(int(number), len(starts)) - 1]
        position = new_position(start + len(source.indent_at(start)), self._plan.edits[path])
        return f"{path}:{Lines(self._contents[path]).number(position)}"

    def diff(self) -> str:
        return "".join(_diff(path, self._sources[path].content, content) for path, content in self._contents.items())


def _after(source: Source, rewrite: Rewrite) -> str:
    start, end = rewrite.span
    touching = (edit for edit in resolved(source.content, [rewrite.edits]) if edit.start <= end and start <= edit.end)
    inside = (SpanEdit(max(edit.start, start) - start, min(edit.end, end) - start, edit.text) for edit in touching)
    return apply(source.content[start:end], inside).strip()


def _diff(path: str, before: str, after: str) -> str:
    def lines(content: str) -> list[str]:
        """As git has them: only a line feed ends one."""
        *ended, last = content.split("\n")
        return [f"{line}\n" for line in ended] + [f"{last}\n\\ No newline at end of file\n"] * bool(last)

    return "".join(unified_diff(lines(before), lines(after), f"a/{path}", f"b/{path}"))
