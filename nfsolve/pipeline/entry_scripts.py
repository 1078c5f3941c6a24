"""The scripts beside the main one that `nextflow run` can start: those with an entry workflow."""

import os
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from pathlib import Path

from nfsolve.base.errors import InputError
from nfsolve.pipeline.discovery import MODULE_FOLDERS, PIN_FILES, SKIPPED_FOLDERS, has_entry_workflow
from nfsolve.pipeline.scripts import ModuleInclude, Scripts

_MAX_DEPTH = 4
_MAX_FOLDERS = 2_000  # a pipeline's folder may hold the results of its runs
_STARTS_WITH_PLACE = re.compile(r"[^:]+:[0-9]+: ")


class OtherEntries:
    def __init__(self, root: Path, known: Collection[str], new_reader: Callable[[], Scripts]) -> None:
        """The `known` scripts are those that the main one reaches."""
        self.reached: dict[str, list[str]] = {}  # from each entry script
        self.uses: list[ModuleInclude] = []
        self.unread: list[str] = []  # `file:line: reason`
        for script in _scripts_below(root):
            try:
                if script not in known and has_entry_workflow(root, script):
                    reader = new_reader()
                    reader.follow([script])
                    self.reached[script] = list(reader.included_from)
                    self.uses += reader.uses
            except InputError as error:  # it does not keep the main script from running
                self.unread += [error.headline] if _STARTS_WITH_PLACE.match(error.headline) else []


def _scripts_below(root: Path) -> Iterator[str]:
    """A folder with pins of its own is another pipeline. A config alone does not make it one."""
    folders = [""]
    for folder in folders:
        with suppress(OSError):
            entries = sorted(os.scandir(root / folder), key=lambda entry: entry.name)
            if folder and any(entry.name in PIN_FILES for entry in entries):
                continue
            for entry in (entry for entry in entries if entry.name[0] != "."):
                if not entry.is_dir(follow_symlinks=False):
                    yield from [folder + entry.name] if entry.name.endswith(".nf") else ()
                elif entry.name not in SKIPPED_FOLDERS | MODULE_FOLDERS:
                    is_near = folder.count("/") < _MAX_DEPTH and len(folders) < _MAX_FOLDERS
                    folders += [f"{folder}{entry.name}/"] * is_near
