"""What modules declare, through the cache. Their files decide the result, so an entry never goes stale."""

from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

from nfsolve.declared_software.declarations import Declarations, ScriptDeclarations, declarations_in
from nfsolve.declared_software.specs import Spec
from nfsolve.formats.folders import Files
from nfsolve.registry_client.cache import Cache
from nfsolve.version import __version__


class _Remembered(Declarations):
    def __init__(self, name: str, row: Any) -> None:
        super().__init__(name)
        packages, self.images, self.warnings, self.runs_tools, self.is_readable, self._licences = row
        self.packages = [Spec(*fields) for fields in packages]

    def licences(self) -> Mapping[str, tuple[str, ...]]:
        return {tool: tuple(licences) for tool, licences in self._licences.items()}


def remembered_declarations(cache: Cache, name: str, root: Path, folder: str, files: Files | None) -> Declarations:
    """As `declarations_in` gives them. Those that rest on a test or a file outside the module are read each time."""
    if not files:
        return Declarations(name)
    # Tests are most of a module's bytes, and hashing them would be most of the work.
    deciding = {f"{folder}/{path}": files[path].content for path in sorted(files) if not path.startswith("tests/")}
    digests = [(path, sha256(content).hexdigest()) for path, content in deciding.items()]
    key = f"software/{__version__}/{sha256(ascii(digests).encode()).hexdigest()}.json"
    if (row := cache.read(key)) is not None:
        return _Remembered(name, row)
    found = declarations_in(name, root, folder, files)
    licences = found.licences()
    if isinstance(found, ScriptDeclarations) and found.paths_read <= deciding.keys():
        cache.write(key, [found.packages, found.images, found.warnings, found.runs_tools, found.is_readable, licences])
    return found
