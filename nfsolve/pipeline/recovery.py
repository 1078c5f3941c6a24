"""Deals with a change that an earlier run left incomplete: finishes all of it, or takes it back."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from nfsolve.base.phrases import some_of
from nfsolve.pipeline.journal import JournalStep, apply, discard, fingerprint, kept_in_folder, read_journal, undo

_FINISHED = "resumed and finished a change that an earlier run left incomplete"


def recover(root: Path) -> str:
    """Says what was done, if anything. Safe to repeat, and never touches a file that was edited since."""
    steps = read_journal(root)
    found = {step: fingerprint(root / step.path) for step in steps}
    if not steps:
        message = ""
    elif any(step.after is None for step in steps):
        message = _recover_without_fingerprints(root, found)
    else:
        message = _recover(root, found)
    discard(root)
    return message


def _recover(root: Path, found: Mapping[JournalStep, str]) -> str:
    changing = [step for step in found if step.before != step.after]
    done = [step for step in changing if found[step] == step.after]
    to_do = [step for step in changing if found[step] == step.before]
    edited = [step for step in changing if found[step] not in (step.before, step.after)]
    # A file that was moved into place and then put back, as by `git reset`, is no longer staged.
    lost = [step for step in to_do if not step.deletes and fingerprint(step.new_file(root)) != step.after]
    lost += _blocked(root, to_do)
    if to_do and (lost or edited):
        restorable = [step for step in done if not step.before or fingerprint(step.old_file(root)) == step.before]
        undo(root, restorable)
        return _gave_up(lost + edited, edited + [step for step in done if step not in restorable])
    # A step that keeps the content may still change a mode, or remove a link.
    apply(root, [step for step in found if found[step] == step.before and _is_staged(root, step)])
    return _FINISHED + _left(edited)


def _blocked(root: Path, steps: Sequence[JournalStep]) -> list[JournalStep]:
    """Those whose file has a folder in its place, or a file in the place of its folder."""
    deleted = {step.path for step in steps if step.deletes}
    return [
        step
        for step in steps
        if not step.deletes
        and (
            kept_in_folder(root, step.path, deleted.__contains__)
            or any((root / up).is_file() and up.as_posix() not in deleted for up in Path(step.path).parents)
        )
    ]


def _is_staged(root: Path, step: JournalStep) -> bool:
    return step.deletes or fingerprint(step.new_file(root)) == step.after


def _recover_without_fingerprints(root: Path, found: Mapping[JournalStep, str]) -> str:
    """A journal of three columns tells neither what a moved file should hold, nor has it the old files."""
    moved = [step for step in found if not step.deletes and not step.new_file(root).exists()]
    rest = [step for step in found if step.deletes or step.new_file(root).exists()]
    as_before = [step for step in moved if found[step] == step.before]
    changed = [step for step in found if found[step] != step.before]
    edited = [step for step in rest if found[step] not in (step.before, "")]
    # Such a journal also lists files whose content stays, so one that is as before proves nothing by itself.
    was_reset = as_before and not any(step.before for step in changed)
    missing = [step for step in moved if not found[step]]
    if was_reset or missing or edited:
        return _gave_up(missing + edited or as_before, changed)
    apply(root, rest)
    return _FINISHED + (f"; check {_paths(as_before)}, which it did not alter" if as_before else "")


def _gave_up(causes: Sequence[JournalStep], left: Sequence[JournalStep]) -> str:
    outcome = _left(left) or "; the files are as they were before it"
    return f"gave up a change that an earlier run left incomplete, since {_paths(causes)} changed meanwhile{outcome}"


def _left(steps: Sequence[JournalStep]) -> str:
    return f"; check {_paths(steps)}, left as found, and run `nfsolve verify`" if steps else ""


def _paths(steps: Sequence[JournalStep]) -> str:
    return some_of([step.path for step in steps], 3)
