"""What `software` returns. Every version is a declared one: config can override it."""

from collections.abc import Mapping
from typing import Literal

from nfsolve.base.record import Record
from nfsolve.results.resolution import SoftwareChange

# Conda reads `=3.11` as `3.11.*`. Only the package's own numbering tells that from a whole version, as samtools' 1.21.
_THREE_PARTS = (
    "python",
    "r-base",
    "perl",
    "openjdk",
    "nodejs",
    "ruby",
    "julia",
    "numpy",
    "pandas",
    "scipy",
    "matplotlib",
)


class DeclaredPackage(Record):
    """A package as one module asks for it."""

    name: str  # in lower case
    version: str | None  # "1.21", or a range such as ">=1.2,<2"; None if any will do
    channel: str | None  # "bioconda"; "pypi" for pip; None if it is not named
    kind: Literal["conda", "pip", "wdl"] = "conda"  # "wdl" for one of the `tools` of a WDL manifest
    build: str | None = None  # conda's build string

    @property
    def is_exact(self) -> bool:
        """Whether it names a version, and not a range."""
        if (
            self.kind == "conda"
            and self.name in _THREE_PARTS
            and not self.build
            and (self.version or "").count(".") < 2
        ):
            return False
        return bool(self.version) and not set(self.version or "") & set("<>=~*,|")


class ModuleSoftware(Record):
    """A module or workflow of a pipeline, and what it declares."""

    name: str  # a local one is named by its path, such as "modules/local/mine"
    version: str | None  # the commit of a vendored one; None for a local one
    checksum: str | None  # "sha256:…", of its bundle, or of a vendored folder
    direct: bool
    local: bool
    requires: Mapping[str, str]  # the `name` and `version` of other modules of the pipeline; "" for no version
    packages: tuple[DeclaredPackage, ...]
    images: tuple[str, ...]
    licences: Mapping[str, tuple[str, ...]]  # by tool, as meta.yml spells both; many are not valid SPDX
    repository: str | None = None  # this and `commit` say where a vendored one was copied from
    commit: str | None = None


class Package(Record):
    """One version of a package, with the modules that declare it."""

    name: str
    version: str | None
    channel: str | None
    modules: tuple[str, ...]


class Container(Record):
    image: str
    modules: tuple[str, ...]


class PipelineSoftware(Record):
    path: str
    packages: tuple[Package, ...] = ()
    mixed: tuple[str, ...] = ()  # the packages that it has at several versions
    containers: tuple[Container, ...] = ()
    unknown: tuple[str, ...] = ()  # the modules that declare nothing readable
    modules: tuple[ModuleSoftware, ...] = ()
    name: str | None = None  # `name` and `version` are those of its manifest
    version: str | None = None
    image_registry: str | None = None  # its `docker.registry`, for the images that name none
    software_changes: tuple[SoftwareChange, ...] | None = None  # with `since`
    warnings: tuple[str, ...] = ()
    error: str | None = None  # why it could not be read


class Software(Record):
    status: Literal["ok", "error"]  # "error" if a pipeline could not be read
    pipelines: tuple[PipelineSoftware, ...]
    software_changes: tuple[SoftwareChange, ...] | None = None  # with `since`, for one pipeline
    warnings: tuple[str, ...] = ()
