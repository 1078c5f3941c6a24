"""What one module declares: packages, images and licences. A file that cannot be read costs only what it holds."""

import posixpath
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from nfsolve.analysis.possible_values import UNKNOWN
from nfsolve.base.errors import InputError
from nfsolve.declared_software.directives import find_directives
from nfsolve.declared_software.environment import parse_environment
from nfsolve.declared_software.licences import parse_licences
from nfsolve.declared_software.specs import Spec, conda_spec, why_no_spec
from nfsolve.formats.folders import Files
from nfsolve.formats.manifest import MANIFEST_NAMES
from nfsolve.text.files import decode, read_bytes

if TYPE_CHECKING:
    from nfsolve.declared_software.configured import ConfiguredImages

_ENVIRONMENT_NAMES = ("environment.yml", "environment.yaml")
_BETWEEN_SPECS = re.compile(r"(?<![<>=,|\s])\s+(?=[A-Za-z_]|\d\w*[A-Za-z]\w*(?:-\w+)*=)")


class Declarations:
    """Nothing at first. Subclasses read them from files."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.packages: list[Spec] = []
        self.images: list[str] = []
        self.warnings: list[str] = []
        self.absence = ""  # why none of its files could be read
        self.runs_tools = True  # false for one that has only workflows or functions
        self.is_readable = False  # false if a file that may name packages is missing or broken

    @property
    def is_unknown(self) -> bool:
        return self.runs_tools and not (self.packages or self.images)

    def licences(self) -> Mapping[str, tuple[str, ...]]:
        return {}


class ScriptDeclarations(Declarations):
    def __init__(self, name: str, root: Path, scripts: Sequence[str], files: Files) -> None:
        """Paths start at `root`, and the first script is the main one. `files` stand in for those on disk."""
        super().__init__(name)
        self.is_readable, self.runs_tools, self.has_processes = True, False, False
        self.paths_read: set[str] = set()
        self._root = root
        self._files = files
        self._lacking_images: dict[str, str] = {}  # the text of each script with a process that may get one from config
        # A script such as modules/local/sort.nf shares its folder with others.
        self._folder = posixpath.dirname(scripts[0]) if posixpath.basename(scripts[0]) == "main.nf" else None
        for script in scripts:
            self._read_script(script)
        if self.is_readable and self.packages:
            return
        if (self.runs_tools or self._folder) and (environment := self._beside(_ENVIRONMENT_NAMES)):
            self._read_environment(environment)

    def licences(self) -> Mapping[str, tuple[str, ...]]:
        path = self._beside(MANIFEST_NAMES)
        try:
            return parse_licences(self._read(path), path) if path else {}
        except InputError as error:
            self.warnings.append(error.headline)
            return {}

    def add_configured_images(self, configured: "ConfiguredImages") -> None:
        settled = set()
        for script, content in self._lacking_images.items():
            with suppress(InputError):  # only the head of the script may have been parsed so far
                for line, values in configured.of_script(content, script):
                    known = [value.strip() for value in values if value.strip() and UNKNOWN not in value]
                    self.images += map(_without_login, known)
                    if known and not any(UNKNOWN in value for value in values):
                        settled.add(_computed(script, line, "container"))
        self.warnings = [warning for warning in self.warnings if warning not in settled]

    def _read_script(self, script: str) -> None:
        try:
            content = decode(self._read(script), script).content
            directives = find_directives(content, script)
        except InputError as error:
            self._give_up(error.headline)
            self.runs_tools = self.has_processes = True
            return
        self.has_processes |= directives.has_processes
        self.runs_tools |= directives.has_processes or not directives.has_definitions
        if directives.lacks_images:
            self._lacking_images[script] = content
        for name, line, values in directives.found:
            for value in filter(None, map(str.strip, values)):
                if UNKNOWN in value:
                    self.warnings.append(_computed(script, line, name))
                elif name == "container":
                    self.images.append(_without_login(value))
                else:
                    self._read_conda(value, script, f"{script}:{line}")

    def _read_conda(self, value: str, script: str, where: str) -> None:
        if not value.endswith((".yml", ".yaml", ".txt")):
            for text in _BETWEEN_SPECS.split(re.sub(r"(?:^|\s)-c +\S+", "", value).strip()):
                if spec := conda_spec(text):
                    self.packages.append(spec)
                else:
                    self.warnings.append(f"{where}: a value of `conda` is left out, since {why_no_spec(text)}")
        elif value.startswith("/") or "://" in value:
            self._give_up(f"{where}: this environment file is not read, since it lies outside the pipeline")
        else:
            start, _, rest = value.partition("/")
            folders = {"$moduleDir": posixpath.dirname(script), "$projectDir": "", "$baseDir": ""}
            self._read_environment(posixpath.normpath(posixpath.join(folders.get(start, start), rest)))

    def _read_environment(self, path: str) -> None:
        try:
            self.packages += parse_environment(self._read(path), path, self.warnings.append)
        except InputError as error:
            self._give_up(error.headline)

    def _give_up(self, reason: str) -> None:
        self.is_readable = False
        self.warnings.append(reason)

    def _beside(self, names: Sequence[str]) -> str:
        """The path of the first of these files that the module's folder has."""
        paths = (posixpath.join(self._folder, name) for name in names) if self._folder is not None else ()
        return next((p for p in paths if (p in self._files if self._files else (self._root / p).is_file())), "")

    def _read(self, path: str) -> bytes:
        self.paths_read.add(path)
        return self._files[path].content if path in self._files else read_bytes(self._root / path, path)


def _computed(script: str, line: int, directive: str) -> str:
    return f"{script}:{line}: a value of `{directive}` is left out, since it is computed"


def _without_login(image: str) -> str:
    return re.sub(r"(?<=://)[^/]*@(?=[^/]*/)", "", image)


def unavailable(name: str, reason: str) -> Declarations:
    declarations = Declarations(name)
    declarations.absence = reason
    return declarations


def declarations_in(name: str, root: Path, folder: str, files: Files | None) -> Declarations:
    """Those of a release with these files, which belong in `folder`."""
    if not files or "main.nf" not in files:
        return Declarations(name)
    # A main.nf further down is another module's.
    others = [p for p in sorted(files) if p.endswith(".nf") and posixpath.basename(p) != "main.nf"]
    scripts = ["main.nf", *(path for path in others if not path.startswith(("tests/", "templates/", "modules/")))]
    placed = {f"{folder}/{path}": file for path, file in files.items()}
    return ScriptDeclarations(name, root, [f"{folder}/{script}" for script in scripts], placed)
