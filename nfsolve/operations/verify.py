"""`verify`: whether the files are the pinned ones."""

from typing import Literal

from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.opening import open_project, project_folder
from nfsolve.results.inventory import Verification
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session
from nfsolve.stores.by_name.integrity import layout_notes


def verify(path: StrPath = ".", *, options: Options = DEFAULTS) -> Verification:
    """Whether each module's files are in place and as they were pinned."""
    with Session(options) as session:
        project = open_project(project_folder(path), session)
        places = tuple(project.integrity())
        notes = (
            layout_notes(project.pipeline, project.recorded(partial=True))
            if isinstance(project, NextflowProject)
            else ()
        )
        status: Literal["ok", "failed"] = "ok" if all(place.state == "valid" for place in places) else "failed"
        return Verification(status, places, tuple(project.warnings), tuple(notes))
