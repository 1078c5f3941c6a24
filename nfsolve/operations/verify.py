"""`verify`: whether the files are the pinned ones."""

from nfsolve.projects.opening import open_project, project_folder
from nfsolve.results.inventory import Verification
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session


def verify(path: StrPath = ".", *, options: Options = DEFAULTS) -> Verification:
    """Whether each module's files are in place and as they were pinned."""
    with Session(options) as session:
        project = open_project(project_folder(path), session)
        places = tuple(project.integrity())
        return Verification(
            "ok" if all(p.state == "valid" for p in places) else "failed", places, tuple(project.warnings)
        )
