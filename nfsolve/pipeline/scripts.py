"""Follows includes from a pipeline's entry script through its local files."""

import posixpath
from collections.abc import Callable, Iterable
from typing import NamedTuple

from nfsolve.base.errors import InputError, one_line
from nfsolve.base.names import parse_name
from nfsolve.language.includes import Include, find_includes
from nfsolve.pipeline.disk import Disk

MAX_SCRIPTS = 20_000


class ModuleInclude(NamedTuple):
    """An include of a module, by name or by path."""

    name: str
    script: str
    line: int
    scoped: bool = False
    by_name: bool = False

    @property
    def where(self) -> str:
        return f"{self.script}:{self.line}"


class Scripts:
    def __init__(
        self,
        disk: Disk,
        vendored_at: Callable[[str], str],
        installed_at: Callable[[str], str],
        being_installed: tuple[str, ...],
    ) -> None:
        """Both functions give the module that a script's path belongs to, if any: vendored ones are looked into.

        Files below the `being_installed` folders need not exist yet.
        """
        self.uses: list[ModuleInclude] = []
        self.warnings: list[str] = []
        self.included_from: dict[str, str] = {}  # for each script read, the file:line that first led to it
        self._disk = disk
        self._vendored_at = vendored_at
        self._installed_at = installed_at
        self._being_installed = being_installed

    def follow(self, entries: Iterable[str]) -> None:
        """Breadth first, so that the way to each script is a shortest one."""
        pending = [script for script in entries if self._mark_visited(script, "")]
        for script in pending:
            for include in find_includes(self._disk.text(script).content, script):
                if target := self._record_include(script, include):
                    pending.append(target)

    def route_to(self, where: str) -> list[str]:
        """Each file:line from the entry script down to this one."""
        route = [where]
        while step := self.included_from.get(route[-1].rpartition(":")[0]):
            route.append(step)
        return route[::-1]

    def _record_include(self, script: str, include: Include) -> str | None:
        """Gives the script to read next, if there is one."""
        where = f"{script}:{include.line}"
        if include.kind == "computed":
            self.warnings.append(f"{where}: this include is not followed, because its source is computed")
        elif include.kind == "pipeline":
            self.warnings.append(f"{where}: {include.source} is a pipeline and not a module, so it is left alone")
        elif include.kind == "module":
            try:
                self.uses.append(
                    ModuleInclude(parse_name(include.source), script, include.line, include.source[0] == "@", True)
                )
            except InputError as error:
                raise InputError(f"{where}: {error}\na local file's path starts with ./ or ../") from None
        elif include.kind != "plugin":
            return self._record_file_include(script, include, where)
        return None

    def _record_file_include(self, script: str, include: Include, where: str) -> str | None:
        path = include.target(script)
        choices = [path] if path.endswith(".nf") else [posixpath.normpath(f"{path}/main.nf"), f"{path}.nf", path]
        target = next((choice for choice in choices if self._disk.is_file(choice)), None)
        for choice in [target] if target else sorted(choices, key=lambda c: not c.endswith("/main.nf")):
            if name := self._vendored_at(choice):
                self.uses.append(ModuleInclude(name, script, include.line))
                return target if target and self._mark_visited(target, where) else None
            if name := self._installed_at(choice):
                self.uses.append(ModuleInclude(name.removeprefix("@"), script, include.line, name[0] == "@"))
                return None
        if target:
            return target if self._mark_visited(target, where) else None
        if f"{path}/".startswith(self._being_installed):
            return None
        # Carrying on would drop the pins of all that the missing file includes.
        raise InputError(f"{where}: the included file {one_line(include.source)} does not exist")

    def _mark_visited(self, script: str, where: str) -> bool:
        """False if the script was visited before or does not exist."""
        if script in self.included_from or not self._disk.is_file(script):
            return False
        if len(self.included_from) >= MAX_SCRIPTS:
            raise InputError(f"{where}: the pipeline has more than the limit of {MAX_SCRIPTS:,} scripts")
        self.included_from[script] = where
        return True
