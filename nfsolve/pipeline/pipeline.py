"""One model of the three kinds of pipeline: scoped, released Nextflow, and vendored. A pipeline may mix them."""

import os
import re
from collections.abc import Collection, Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from nfsolve.base.errors import InputError
from nfsolve.pipeline.config import MAIN_CONFIG, Config
from nfsolve.pipeline.modules_json import KINDS, ModulesJson
from nfsolve.pipeline.pins import OWN_CONFIG, Pins
from nfsolve.pipeline.scripts import ModuleInclude, Scripts
from nfsolve.solver.constraints import ANY
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Requirement, RequirementKind
from nfsolve.solver.releases import Release

if TYPE_CHECKING:
    from nfsolve.formats.folders import Files
    from nfsolve.pipeline.installed import InstalledTree
    from nfsolve.pipeline.transaction import Writes

_INSTALLED_SCRIPT = re.compile(r"modules/(@?[^@]+)/main\.nf")


class Pipeline:
    def __init__(self, root: Path, block_file: str = "", being_installed: Collection[str] = ()) -> None:
        """The `being_installed` modules are about to be installed, so an include may name their files already."""
        self.root = root
        self.config = Config(root)
        self.pins = Pins(self.config, block_file)
        self.modules_json = ModulesJson(root)
        self.vendored = self.modules_json.modules
        self._block_file = block_file

        folders = [f"{kind}/{name}/" for kind in KINDS for name in being_installed]
        self.scripts = Scripts(root, self.modules_json.owner, self._installed_at, tuple(folders))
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
    def vendored_releases(self) -> dict[str, Release]:
        """Each vendored module as it is here, needing what its scripts really include."""
        needs: dict[str, set[str]] = {name: set() for name in self.vendored}
        for use in self.scripts.uses:
            user = self.modules_json.owner(use.script)
            if user and user != use.name and use.name in self.vendored:
                needs[user].add(use.name)
        return {
            name: Release(name, module.version, tuple((needed, ANY) for needed in sorted(needs[name])))
            for name, module in self.vendored.items()
        }

    @cached_property
    def unreferenced_vendored(self) -> list[Requirement]:
        """Vendored modules that no include leads to. They count as direct, so that they are recorded too."""
        releases = self.vendored_releases
        needed = {name for release in releases.values() for name, _ in release.requires or ()}
        reached: set[str] = set()

        def reach(starts: Iterable[str]) -> None:
            waiting = [name for name in starts if name in releases]
            while waiting:
                if (name := waiting.pop()) not in reached:
                    reached.add(name)
                    waiting += [other for other, _ in releases[name].requires or ()]

        reach(declared.name for declared in self.declared_requirements)
        unreferenced = []
        # Those that nothing needs come first; any that are left after them only include each other.
        for name in sorted(releases, key=lambda name: (name in needed, name)):
            if name not in reached:
                unreferenced.append(self.vendored_requirement(name))
                reach([name])
        return unreferenced

    def vendored_on_their_own(self) -> list[Requirement]:
        """The strays, and those that were installed by name: they stay even if nothing needs them any more."""
        known = {requirement.name for requirement in [*self.declared_requirements, *self.unreferenced_vendored]}
        by_name = (name for name, module in self.vendored.items() if module.kind in module.installed_by)
        return [
            *self.unreferenced_vendored,
            *(self.vendored_requirement(name) for name in by_name if name not in known),
        ]

    def vendored_requirement(self, name: str, pinned: bool = False) -> Requirement:
        module = self.vendored[name]
        where = self.modules_json.where(*module.keys)
        return (
            Requirement(name, module.version, RequirementKind.PINNED, where)
            if pinned
            else Requirement(name, ANY, RequirementKind.LISTED, where)
        )

    def vendored_files(self, name: str) -> "Files":
        """All in its folder, modules inside it included. Empty if the folder is gone."""
        from nfsolve.formats.folders import read_folder

        folder = self.root / self.vendored[name].path
        return read_folder(folder, lambda path: path.endswith(".module-info")) if folder.is_dir() else {}

    def vendored_checksum(self, name: str, writes: "Writes | None" = None) -> str:
        """Of its folder as it stands, or as it would after these writes."""
        from nfsolve.formats.folders import File, folder_digest

        files, folder = self.vendored_files(name), f"{self.vendored[name].path}/"
        for path, write in writes.items() if writes else ():
            if path.startswith(folder):
                files.pop(path.removeprefix(folder), None)
                files |= {path.removeprefix(folder): write} if isinstance(write, File) else {}
        return f"sha256:{folder_digest(files)}" if files else ""

    def vendored_pin_after(self, name: str, writes: "Writes") -> str:
        """The checksum to pin. It follows our own writes, but only a freeze accepts anyone else's."""
        pinned = self.pins.by_key[f"@{name}"].entry.checksum
        touched = name in self.vendored and any(path.startswith(f"{self.vendored[name].path}/") for path in writes)
        return self.vendored_checksum(name, writes) if touched and pinned == self.vendored_checksum(name) else pinned

    @cached_property
    def installed(self) -> "InstalledTree":
        from nfsolve.pipeline.installed import InstalledTree

        return InstalledTree(self.root, {module.path for module in self.vendored.values()})

    def is_scoped(self, asked_with_at: bool = False) -> bool:
        """The kind that applies to the block, and to a module that nothing includes yet."""
        by_name = [use for use in self.uses if use.name not in self.vendored]
        if by_name or self.modules_json.exists:
            return bool(by_name) and all(use.scoped for use in by_name) and not self.modules_json.exists
        return self.pins.spelled_scoped or (asked_with_at and not self.pins.entries)

    def block_path(self, asked_with_at: bool = False) -> str:
        if self._block_file:
            return self._block_file
        if self.pins.block:
            return self.pins.block[0].path
        return MAIN_CONFIG if self.is_scoped(asked_with_at) else OWN_CONFIG

    def places(self, graph: Graph, vendored: Collection[str], asked_with_at: bool = False) -> dict[str, Release]:
        """The release that belongs at each path below `modules/`."""
        from nfsolve.pipeline.layout import places

        spellings: dict[str, set[bool]] = {}
        for use in self._direct_uses:
            spellings.setdefault(use.name, set()).add(use.scoped)
        default = {self.is_scoped(asked_with_at)}
        roots = [node for node in graph.roots.values() if node.name not in vendored]
        nested = [node for node in roots if False in spellings.get(node.name, default)]
        scoped = [node for node in roots if True in spellings.get(node.name, default)]
        return {path: graph.releases[node] for path, node in places(graph, nested, scoped).items()}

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
                from nfsolve.formats.text import read_bytes

                for needed, constraint, where in parse_manifest(read_bytes(self.root / name, name), name).dependencies:
                    yield Requirement(needed, constraint, RequirementKind.LISTED, where)

    def _installed_at(self, script: str) -> str:
        """A registry module may also be included by the path at which it is installed."""
        match = _INSTALLED_SCRIPT.fullmatch(script)
        if not match:
            return ""
        pin = self.pins.by_key.get(f"@{match[1].removeprefix('@')}")
        marked = any((self.root / "modules" / match[1] / marker).exists() for marker in (".module-info", ".checksum"))
        return match[1] if marked or (pin and not pin.entry.path) else ""
