"""The names by which a `withName` selector can know a process."""

from collections.abc import Collection

from nfsolve.analysis.pipeline_analysis import Invocation
from nfsolve.analysis.script import ENTRY, TOP, Script
from nfsolve.analysis.script_set import Definition, Place, ScriptSet

_MAX_CALLS = 50_000
_MAX_DEPTH = 30


def names_of(process: Invocation) -> tuple[str, ...]:
    """As it is declared, as it is included, and qualified. Their priority rises in that order."""
    return tuple(dict.fromkeys((process.target.name, process.names[-1], process.qualified_name)))


def all_names(scripts: ScriptSet, entry: Place, without: Collection[str] = ()) -> set[str] | None:
    """Every name that a process may have, or None if some cannot be known. The modules in `without` count as gone.

    It errs towards more: a process that is included and never called counts, as it does for Nextflow's own warning.
    """
    reached = dict(scripts.reached_from([entry]))
    names: set[str] = set()
    known: dict[Place, dict[str, Definition]] = {}
    for place, script in reached.items():
        if (definitions := _definitions(scripts, place, script, without)) is None:
            return None
        known[place] = definitions
        names.update(name for name, found in definitions.items() if _kind(found) == "process")
    if entry not in known:
        return None
    # `-entry` is the way to a workflow that the entry script knows and never calls.
    called = {call.name for call in reached[entry].calls if call.kind == "arguments"}
    waiting: list[tuple[Place, str, tuple[str, ...]]] = [(entry, TOP, ()), (entry, ENTRY, ())]
    waiting += [
        (d.place, d.name, (name,)) for name, d in known[entry].items() if _kind(d) == "workflow" and name not in called
    ]
    seen = set(waiting)
    for place, caller, outer in waiting:
        for call in reached[place].calls:
            if call.caller == caller and call.kind in ("arguments", "unread") and call.name in known[place]:
                found = known[place][call.name]
                step = found.place, found.name, outer if _kind(found) == "function" else (*outer, call.name)
                if _kind(found) == "process":
                    names.add(":".join(step[2]))
                elif step not in seen:
                    seen.add(step)
                    waiting.append(step)
        if len(waiting) > _MAX_CALLS or len(outer) > _MAX_DEPTH:
            return None
    return names


def is_all_known(scripts: ScriptSet, place: Place) -> bool:
    """Whether it is known what each name in this script, and in those that it includes, stands for."""
    reached = dict(scripts.reached_from([place]))
    return bool(reached) and all(_definitions(scripts, *pair, ()) is not None for pair in reached.items())


def _definitions(
    scripts: ScriptSet, place: Place, script: Script, without: Collection[str]
) -> dict[str, Definition] | None:
    if script.ambiguous:
        return None
    gone = (
        {name for name, (module, _) in scripts.modules_included(place).items() if module in without} if without else ()
    )
    included = (name for name, (_, source) in script.included.items() if source.kind != "plugin" and name not in gone)
    definitions = {}
    for name in (*script.definitions, *included):
        found = scripts.definition(place, name)
        if not (found and found.signature) or (_kind(found) == "other" and _may_run(scripts, found)):
            return None
        definitions[name] = found
    return definitions


def _kind(found: Definition) -> str:
    return found.signature.kind if found.signature else "other"


def _may_run(scripts: ScriptSet, found: Definition) -> bool:
    """One that is defined twice, or under an `if`, has no kind. Nor has an enum or a class."""
    script = scripts.script(found.place)
    return found.name in script.bodies or found.name in script.processes
