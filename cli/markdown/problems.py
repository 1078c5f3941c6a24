"""The parts of a pull request about the pipeline's own code: calls to mend, effects, and the edits of `--fix`."""

import re
from collections.abc import Sequence

from nfsolve.cli.markdown.sections import DocumentPart, Importance, table_part
from nfsolve.cli.markdown.syntax import code, code_block, names, prose, shortened
from nfsolve.cli.text.edits import in_file_order, signed_lines
from nfsolve.cli.text.effects import alike, is_harmful, modules_of
from nfsolve.results.resolution import CallProblem, CodeEdit, Effect

_LONGEST_EDIT = 3000  # characters
_LONGEST_SUGGESTION = 1500
_BY_A_TOOL = (
    "A tool made these edits, not a person: nfsolve, by the rule that each names. Review them as you would any code. "
    "The lines are those before the update."
)


def calls_part(calls: Sequence[CallProblem]) -> DocumentPart:
    def problem(call: CallProblem) -> str:
        remarks = ["likely to fail at run time"] * (call.kind == "reshaped") + ["`--fix` mends it"] * call.fixable
        return prose(call.message) + (f" ({'; '.join(remarks)})" if remarks else "")

    calls = sorted(calls, key=lambda call: call.fixable)
    rows = [[code(c.where), problem(c), "" if c.fixable else _suggestion(c.suggestion)] for c in calls]
    width = 3 if any(row[2] for row in rows) else 2
    rows = [row[:width] for row in rows]
    return table_part("Calls to mend", ["Where", "Problem", "Suggestion"][:width], rows, Importance.CALLS)


def effects_part(effects: Sequence[Effect]) -> DocumentPart:
    """A list, in which effects that call for the same step stand below it."""
    rows = []
    for group in alike(effects):
        first = group[0][0]
        kind = f"**Harmful** ({first.kind})" if is_harmful(first) else f"To know of ({first.kind})"
        steps = [_suggestion(first.suggestion), "`--fix` mends it" * first.fixable] if first.suggestion else []
        items = [
            f"  - {names([*dict.fromkeys(e.where for e in same)])}, {names(modules_of(same))}: {prose(same[0].message)}"
            for same in group
        ]
        head = f"- {kind}. What to do: {'; '.join(filter(None, steps))}." if steps else f"- {kind}"
        rows += [f"{head}\n{items[0]}", *items[1:]]
    return DocumentPart("Effects", rows, Importance.EFFECTS)


def edits_part(edits: Sequence[CodeEdit]) -> DocumentPart:
    def row(edit: CodeEdit) -> str:
        block = code_block([shortened("\n".join(signed_lines(edit)), _LONGEST_EDIT)], "diff")
        return "\n".join(["", f"{code(edit.where)}, for {code(edit.module)}: {prose(edit.rule)}", *block])

    rows = [row(edit) for edit in in_file_order(edits)]
    return DocumentPart(f"Edits made by a tool ({len(rows):,})", rows, Importance.EDITS, [_BY_A_TOOL], folded=True)


def _suggestion(suggestion: str) -> str:
    def line(words: str) -> str:
        what, _, quoted = words.partition(": ")
        is_code = "`" not in quoted and re.search(r"[$={\[]", quoted)
        return f"{prose(what)}: {code(quoted)}" if is_code else prose(words)

    return "<br>".join(filter(None, map(line, shortened(suggestion, _LONGEST_SUGGESTION).split("\n"))))
