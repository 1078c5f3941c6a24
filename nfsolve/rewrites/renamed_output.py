"""An output that has another name, and is otherwise the same."""

from collections.abc import Sequence

from nfsolve.analysis.evaluation import Evaluation
from nfsolve.analysis.signatures import Slot
from nfsolve.analysis.terms import Term, Terms
from nfsolve.language import nodes
from nfsolve.rewrites.releases import Code

RULE = "renamed output"


def new_name(old: Slot, added: Sequence[Slot]) -> str:
    """Of the one new output of a process that has the same shape and glob. Empty if there is none, or several."""
    alike = [slot.name for slot in added if slot.shapes == old.shapes and old.shape.form != "unknown"]
    return alike[0] if len(alike) == 1 else ""


def new_emit(old: Code, new: Code, name: str) -> str:
    """Of the one new output of a workflow that is made in the same way."""
    terms = Terms()
    before, after = emitted(terms, old), emitted(terms, new)
    alike = [other for other, term in after.items() if other not in before and term is before.get(name)]
    return alike[0] if len(alike) == 1 else ""


def emitted(terms: Terms, code: Code, evaluation: Evaluation | None = None) -> dict[str, Term]:
    """Runs a workflow, and gives what each of its outputs then is."""
    evaluation = evaluation or Evaluation(terms, code.source.content, {})
    evaluation.run([*code.node.section(""), *code.node.section("main")])
    emits = zip(code.signature.outputs or (), code.node.section("emit"), strict=False)
    values = {slot.name: (n.value or n.target) if isinstance(n, nodes.Assignment) else n for slot, n in emits}
    return {name: evaluation.value(value) for name, value in values.items()}
