"""One model of the three kinds of pipeline: scoped, released Nextflow, and vendored. A pipeline may mix them."""

import os
import posixpath
import re
from collections.abc import Collection, Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from nfsolve.base.errors import InputError
from nfsolve.pipeline.block import Pin
from nfsolve.pipeline.config import MAIN_CONFIG, Config
from nfsolve.pipeline.disk import Disk
from nfsolve.pipeline.modules_json import KINDS, ModulesJson
from nfsolve.pipeline.pins import OWN_CONFIG, Pins
from nfsolve.pipeline.scripts import ModuleInclude, Scripts
from nfsolve.solver.constraints import ANY
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Requirement, RequirementKind
from nfsolve.solver.releases import Release, ReleaseId
from nfsolve.text.files import read_bytes

if TYPE_CHECKING:
    from nfsolve.pipeline.entry_scripts import OtherEntries
    from nfsolve.pipeline.installed import InstalledTree

_INSTALLED_SCRIPT = re.compile(r"modules/(@?[^@]+)/main\.nf")


class Pipeline:
    def __init__(self, disk: Disk, block_file: str = "", being_installed: Collection[str] = ()) -> None:
        """The `being_installed` modules are about to be installed, so an include may name their files already."""
        self.disk = disk
        self.root = root = disk.root
        self.config = Config(root, disk=disk)
        self.pins = Pins(self.config, block_file)
        self.modules_json = ModulesJson(disk)
        self.vendored = self.modules_json.modules
        self._block_file = block_file

        folders = [f"{kind}/{name}/" for kind in KINDS for name in being_installed]
        self.scripts = Scripts(disk, self.modules_json.owner, self.installed_at, tuple(folders))
        entry, where = self.config.manifest("mainScript")
        self.entry = os.path.normpath(entry or "main.nf")
        if entry and not (root / entry).is_file():
            raise InputError(f"{where}: the main script {entry} does not exist")
        self.scripts.follow([self.entry])
        unread = [] if self.scripts.included_from else self._without_entry_script()
        self.uses = list(self.scripts.uses)  # those that the entry script reaches
        self.reached = list(self.scripts.included_from)
        self.scripts.follow(f"{module.path}/main.nf" for module in self.vendored.values())
        self.warnings = self.config.warnings + self.scripts.warnings + unread

    @cached_property
    def declared_requirements(self) -> list[Requirement]:
        """What the pipeline's scripts and manifest ask for. Pins come on top of these."""
        return [
            *self._listed(),
            *(Requirement(use.name, ANY, RequirementKind.INCLUDED, use.where) for use in self._direct_uses),
        ]

    @cached_property
    def own_scripts(self) -> list[str]:
        """Those that any entry script reaches, and that belong to no module."""
        others = (script for reached in self.other_entries.reached.values() for script in reached)
        return [script for script in dict.fromkeys([*self.reached, *others]) if not self.modules_json.owner(script)]

    @cached_property
    def other_entries(self) -> "OtherEntries":
        """Their calls are checked, but only the main script's includes ask for pins."""
        from nfsolve.pipeline.entry_scripts import OtherEntries

        return OtherEntries(
            self.root, set(self.reached), lambda: Scripts(self.disk, self.modules_json.owner, self.installed_at, ())
        )

    @cached_property
    def included(self) -> frozenset[str]:
        """The modules that any entry script leads to."""
        return frozenset(use.name for use in (*self.uses, *self.other_entries.uses))

    @cached_property
    def once_vendored(self) -> dict[str, Pin]:
        """The pins of modules that `modules.json` has lost but that are now included by name, and of all they need."""
        pins = {pin.entry.name: pin for pin in self.pins.in_block if pin.entry.path}
        found: dict[str, Pin] = {}
        waiting = [requirement.name for requirement in self.declared_requirements] if pins else []
        for name in waiting:
            if name in pins and name not in found and name not in self.vendored:
                found[name] = pins[name]
                waiting += [needed for needed, _ in pins[name].entry.requires]
        return found

    def included_at(self, name: str) -> list[str]:
        """Each file:line that makes the module direct."""
        return [use.where for use in self._direct_uses if use.name == name]

    @cached_property
    def installed(self) -> "InstalledTree":
        from nfsolve.pipeline.installed import InstalledTree

        vendored_paths = {module.path for module in self.vendored.values()}
        pinned = {*self.pins.side, *(entry.name for entry in self.pins.entries)}
        return InstalledTree(self.disk, vendored_paths, self._lookup_folders, pinned)

    def is_scoped(self, asked_with_at: bool = False) -> bool:
        """The kind that applies to the block, and to a module that nothing includes yet."""
        by_name = [use for use in self.uses if use.name not in self.vendored]
        if by_name or self.modules_json.exists:
            return bool(by_name) and all(use.scoped for use in by_name) and not self.modules_json.exists
        return self.pins.uses_scoped_names or (asked_with_at and not self.pins.entries)

    def block_path(self, asked_with_at: bool = False) -> str:
        if self._block_file:
            return self._block_file
        if self.pins.block:
            return self.pins.block[0].path
        return MAIN_CONFIG if self.is_scoped(asked_with_at) else OWN_CONFIG

    def places(
        self, graph: Graph, vendored: Collection[str], asked_with_at: bool = False, extra_copies: bool = True
    ) -> dict[str, Release]:
        """The release that belongs at each path.

        The extra copies are those of dependencies at the top of `modules/`, and those beside the pipeline's scripts.
        """
        from nfsolve.pipeline.layout import places, top_copies

        roots = [node for node in graph.roots.values() if node.name not in vendored]
        plain, scoped = self._by_spelling(roots, asked_with_at)
        nested = {f"modules/{node.name}": node for node in plain}
        if extra_copies:
            direct = {node.name: node for node in plain}
            for name, node in top_copies(graph, plain).items():
                if name not in vendored and not self.modules_json.owner(f"modules/{name}/main.nf"):
                    nested[f"modules/{name}"] = node
            for use in self.uses_below_modules:
                folder = posixpath.dirname(use.script)
                if use.name in direct and folder in self._lookup_folders:
                    nested[f"{folder}/modules/{use.name}"] = direct[use.name]
        return {path: graph.releases[node] for path, node in places(graph, nested, scoped).items()}

    def top_places(self, name: str) -> list[str]:
        """Where a direct module belongs at the top of `modules/`: one path for each way that it is spelled."""
        plain, scoped = self._by_spelling([ReleaseId(name, "")], False)
        return [f"modules/{name}"] * len(plain) + [f"modules/@{name}"] * len(scoped)

    @cached_property
    def uses_below_modules(self) -> list[ModuleInclude]:
        """Includes by name in scripts whose path has a `modules` segment. Newer Nextflow looks beside the script."""
        return [use for use in self.uses if use.by_name and not use.scoped and "modules" in use.script.split("/")[:-1]]

    @cached_property
    def _lookup_folders(self) -> set[str]:
        """The folders beside whose scripts we may install: the pipeline's own, not vendored or outside it."""
        scripts = (s for s in self.reached if "modules" in s.split("/")[:-1] and not self.modules_json.owner(s))
        root = self.root.resolve()
        folders = {posixpath.dirname(script) for script in scripts if not script.startswith(("/", "../"))}
        return {folder for folder in folders if (root / folder).resolve().is_relative_to(root)}

    def _by_spelling(
        self, nodes: Collection[ReleaseId], asked_with_at: bool
    ) -> tuple[list[ReleaseId], list[ReleaseId]]:
        """Those that are included without `@`, and those with it. One may be both."""
        spellings: dict[str, set[bool]] = {}
        for use in self._direct_uses:
            spellings.setdefault(use.name, set()).add(use.scoped)
        default = {self.is_scoped(asked_with_at)}
        return (
            [node for node in nodes if False in spellings.get(node.name, default)],
            [node for node in nodes if True in spellings.get(node.name, default)],
        )

    @cached_property
    def _direct_uses(self) -> list[ModuleInclude]:
        owner = self.modules_json.owner
        return [use for use in self.uses if not owner(use.script) or use.name not in self.vendored]

    def _without_entry_script(self) -> list[str]:
        """A project may have no script yet. One that has lost it must not lose its pins too."""
        advice = "if the entry script has another name, set manifest.mainScript in nextflow.config"
        if pin := next((pin for pin in self.pins.in_block if pin.entry.included), None):
            raise InputError(f"{pin.where}: this pin is for an include, but {self.entry} does not exist\n{advice}")
        return [f"there is no {self.entry}, so no includes are read; {advice}"] if any(self.root.glob("*.nf")) else []

    def _listed(self) -> Iterable[Requirement]:
        for name in ("meta.yaml", "meta.yml"):
            if os.path.lexists(self.root / name):
                from nfsolve.formats.manifest import parse_manifest

                for needed, constraint, where in parse_manifest(read_bytes(self.root / name, name), name).dependencies:
                    yield Requirement(needed, constraint, RequirementKind.LISTED, where)

    def installed_at(self, script: str) -> str:
        """A registry module may also be included by the path at which it is installed."""
        match = _INSTALLED_SCRIPT.fullmatch(script)
        if not match:
            return ""
        pin = self.pins.by_key.get(f"@{match[1].removeprefix('@')}")
        marked = any((self.root / "modules" / match[1] / marker).exists() for marker in (".module-info", ".checksum"))
        return match[1] if marked or (pin and not pin.entry.path) else ""
