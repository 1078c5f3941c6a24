"""What became of patches, as text."""

from collections.abc import Sequence

from nfsolve.base.names import label
from nfsolve.base.phrases import file_list
from nfsolve.cli.console import bold, columns, dim
from nfsolve.results.resolution import PatchOutcome, Resolution

AFTER_A_MOVE = {
    "carried": "carried as it is",
    "rewritten": "merged, and rewritten to fit",
    "dropped": "dropped: the release has all that it did",
    "conflicts": "merged, with conflicts for you to settle",
}


def patch_lines(patches: Sequence[PatchOutcome]) -> list[str]:
    """For a command that moves modules. A patch that holds its module has a warning instead."""
    rows = [[label(each.module), dim(AFTER_A_MOVE[each.outcome])] for each in patches if each.outcome in AFTER_A_MOVE]
    return ["", bold("Patches:"), *columns(rows, indent="  ")] if rows else []


def recorded_lines(resolution: Resolution, dry_run: bool) -> list[str]:
    lines = []
    for each in resolution.patches:
        name = label(each.module)
        if each.outcome == "recorded":
            lines.append(f"{bold('Would record' if dry_run else 'Recorded')} the edits to {name} in {each.patch}")
        elif each.outcome == "removed":
            lines.append(f"{bold('Would give up' if dry_run else 'Gave up')} the patch of {name}, {each.patch}")
        elif each.outcome == "dropped":
            lines.append(f"{bold('Would remove' if dry_run else 'Removed')} {each.patch}: {name} has no edits")
        else:
            reason = f"{each.patch} has all the edits to {name}" if each.patch else f"{name} has no edits"
            lines.append(f"{bold('Nothing to record')}: {reason}")
    if resolution.written:
        lines.append(f"{bold('Would write' if dry_run else 'Wrote')} {file_list(resolution.written)}")
    return lines
