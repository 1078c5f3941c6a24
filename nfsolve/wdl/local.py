"""A dependency that is a local folder."""

from pathlib import Path

from nfsolve.formats.folders import walk
from nfsolve.wdl.content import find_invalid_path, is_content


def local_fault(folder: Path) -> str:
    """Why its files make an invalid module, if they do."""
    try:
        entries = dict(walk(folder, lambda path: not is_content(path)))
    except OSError as error:
        return f"its files cannot be listed: {error.strerror}"
    paths = sorted(entries)
    return find_invalid_path(paths, (path for path in paths if entries[path].is_symlink()))
