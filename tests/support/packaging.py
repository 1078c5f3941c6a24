"""What it takes to build and install nfsolve away from this checkout, with no package index."""

import shutil
import tomllib
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def copy_sources(folder):
    """A build writes beside its sources, so it gets a copy."""
    for name in ("nfsolve", "cli", "registry_client", "solver"):
        shutil.copytree(ROOT / name, folder / name, symlinks=True, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


def offline_environment(folder):
    """Python and pip find the libraries that pyproject.toml asks for, linked into `folder`, and no others."""
    folder.mkdir()
    for library in _libraries([*PYPROJECT["build-system"]["requires"], *PYPROJECT["project"]["dependencies"]]):
        for name in {path.parts[0] for path in library.files} - {"..", "__pycache__"}:
            if not (folder / name).exists():
                (folder / name).symlink_to(library.locate_file(name))
    return {
        "PYTHONPATH": str(folder),
        "PYTHONPYCACHEPREFIX": "",  # the libraries bring their bytecode along
        "PIP_NO_INDEX": "1",
        "PIP_NO_CACHE_DIR": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this as whether to isolate
        "PIP_COMPILE": "0",
    }


def _libraries(requirements):
    for requirement in map(Requirement, requirements):
        if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
            library = distribution(requirement.name)
            yield library
            yield from _libraries(library.requires or ())
