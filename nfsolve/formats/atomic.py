"""Writing that is safe against a crash."""

import os
import stat
from contextlib import suppress
from pathlib import Path


def write_atomically(path: Path, content: bytes, *, durable: bool = True, replace: bool = True) -> None:
    """Readers see the old file or the new one. An existing file keeps its owner and mode, and a symlink its target.

    Without `replace`, an existing file raises FileExistsError.
    """
    path = Path(os.path.realpath(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".nfsolve-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(content)
            copy_access(path, file.fileno())
            if durable:
                file.flush()
                os.fsync(file.fileno())
        if replace:
            os.replace(temporary, path)
        else:
            os.link(temporary, path)
    except OSError as error:
        # By itself, the error names the temporary file, or none.
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def copy_access(path: Path, descriptor: int, *, mode: bool = True) -> None:
    """Give an open file the owner, group and mode of the one at `path`, if there is one, as far as we may."""
    try:
        old = path.stat()
    except OSError:
        return
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):  # only root may do the second
        with suppress(OSError):
            os.fchown(descriptor, owner, group)
    if mode:
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
