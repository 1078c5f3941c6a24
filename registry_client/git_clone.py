"""The cached clone of a remote repository. Without `blobs` it holds history only, and gets files as they are needed."""

import errno
import os
import re
import shutil
import signal
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from nfsolve.base.errors import RegistryError
from nfsolve.formats.locks import LOCK_FOLDER, locked
from nfsolve.registry_client.cache import key_for
from nfsolve.registry_client.git_process import NO_LAZY_FETCH, Git, GitFailedError
from nfsolve.registry_client.registry import RegistryAccess

FETCH_OPTIONS = ("--progress", "--no-tags", "--no-write-fetch-head", "--no-auto-gc", "--recurse-submodules=no")
# Without the setting, git would say which commits it has, and the server would take their files for known.
FETCH_BLOBS = ("-c", "fetch.negotiationAlgorithm=noop", "fetch", *FETCH_OPTIONS, "--filter=blob:none", "--stdin")

_PARTIAL = "nfsolve-partial"  # marks a clone that was made without blobs
_OTHER_HASH = re.compile("mismatched algorithms|does not support this repository's object format")


class Clone:
    def __init__(
        self, url: str, location: str, access: RegistryAccess, blobs: bool, folder: Path | None = None
    ) -> None:
        """`folder` is for one that is kept outside the cache."""
        self._url = url
        self._location = location
        self._access = access
        self._blobs = blobs
        self._is_cached = folder is None
        self._folder = folder or access.cache.entries / "git" / key_for(location)
        self._refspecs: dict[str, None] = {}
        self.git = Git(["--git-dir", str(self._folder)], location)

    @property
    def exists(self) -> bool:
        return (self._folder / "HEAD").exists()

    @property
    def is_out_of_reach(self) -> bool:
        return self._access.offline and not self._url.startswith(("file://", "/"))

    @property
    def may_lack_blobs(self) -> bool:
        return (self._folder / _PARTIAL).exists()

    def fetch(self, refspecs: Sequence[str], not_before: float) -> float:
        self._refspecs |= dict.fromkeys(refspecs)
        with self._locked():
            return self._fetch(refspecs, not_before)

    def fetch_blobs(self, object_ids: Sequence[str]) -> None:
        if self.is_out_of_reach:
            raise RegistryError(f"some files of {self._location} are not in the cache\nrun once without --offline")
        with self._locked():
            try:
                self._run_fetch([*FETCH_BLOBS, "origin"], "".join(f"{object_id}\n" for object_id in object_ids))
            except GitFailedError as error:
                if not any("unadvertised object" in line or "not our ref" in line for line in error.lines):
                    raise
                # This server filters, but sends no single files.
                self._discard()
                self._blobs = True
                for refspec in self._refspecs:
                    self._fetch([refspec], 0)

    def remote_head(self, variables: Mapping[str, str] | None = None) -> bytes:
        return self.git.run(["ls-remote", "--symref", "--end-of-options", self._url, "HEAD"], variables or {})

    def discard_if_damaged(self) -> bool:
        """Checks the whole clone, so call it only after a failed read. If true, the next fetch clones again."""
        if self._access.offline or not self.exists:
            return False
        with self._locked():
            return self._discard_if_check_fails("fsck", "--connectivity-only", "--no-dangling")

    def _fetch(self, refspecs: Sequence[str], not_before: float) -> float:
        try:
            return self._fetch_as("sha1", refspecs, not_before)
        except GitFailedError as error:
            if not any(map(_OTHER_HASH.search, error.lines)):
                raise
        ours = self.git.run(["rev-parse", "--show-object-format"], {}).strip()
        self._discard()
        return self._fetch_as("sha256" if ours == b"sha1" else "sha1", refspecs, not_before)

    def _fetch_as(self, algorithm: str, refspecs: Sequence[str], not_before: float) -> float:
        """`algorithm` is for a clone that does not exist yet. It must be the remote's, whatever git's default is."""
        stamp = self._folder / f"nfsolve-fetched-{key_for(' '.join(refspecs))}"
        if self._entries():
            self._discard_if_check_fails("log", "--all", "--no-walk", "--format=%T")
        if (fetched := _read_fetch_time(stamp)) and (self._access.offline or not_before <= fetched <= time.time()):
            return fetched
        if self.is_out_of_reach:
            raise RegistryError(f"{self._location} is not in the cache\nrun once without --offline")
        if not os.access(self._folder, os.W_OK):
            raise self._cache_error("it is read-only")
        if not self._blobs and not self.exists and self._server_filters():
            (self._folder / _PARTIAL).touch()
        # The folder is ours for now, so any lock in it was left by a git that was killed.
        for lock in [*self._folder.glob("*.lock"), *self._folder.glob("refs/**/*.lock")]:
            lock.unlink()
        options = [*FETCH_OPTIONS, "--force", "--filter=blob:none" if self.may_lack_blobs else "--no-filter"]
        # With a refspec that is no pattern, git would prune the very ref that it is fetching.
        if all("*" in refspec for refspec in refspecs):
            options.append("--prune")
        self._run_fetch(["fetch", *options, "--end-of-options", "origin", *refspecs], algorithm=algorithm)
        now = time.time()
        stamp.write_text(repr(now))
        return now

    def _run_fetch(self, arguments: Sequence[str], given: str = "", algorithm: str = "") -> None:
        progress = partial(self._access.progress, f"Fetching {'files from ' * bool(given)}{self._location}")
        progress(0, 0)
        try:
            if algorithm and not self.exists:
                self.git.run(["init", "--quiet", "--bare", "--template="], {"GIT_DEFAULT_HASH": algorithm})
            self.git.run([*self._remote(), *arguments], {}, given.encode(), progress)
        except GitFailedError as error:
            if reason := _write_failure(error.code, error.lines, self._folder):
                raise self._cache_error(reason) from None
            raise

    def _server_filters(self) -> bool:
        """Asked first, since a partial fetch from a server of plain files starts further fetches without end."""
        self._access.progress(f"Fetching {self._location}", 0, 0)
        trace = self._folder / "nfsolve-capabilities"
        try:
            self.remote_head({"GIT_TRACE_PACKET": str(trace.absolute())})
            return trace.exists() and re.search(rb"[ =]filter(?: |$)", trace.read_bytes(), re.MULTILINE) is not None
        finally:
            trace.unlink(missing_ok=True)

    def _remote(self) -> list[str]:
        """Given anew each time, so that a token in the URL stays out of the clone's config."""
        settings = [f"url={self._url}", *(["promisor=true", "partialclonefilter=blob:none"] * self.may_lack_blobs)]
        return [word for setting in settings for word in ("-c", f"remote.origin.{setting}")]

    def _discard_if_check_fails(self, *check: str) -> bool:
        try:
            self.git.run([*self._remote(), *check], NO_LAZY_FETCH)
        except GitFailedError:
            self._discard()
            return True
        return False

    def _discard(self) -> None:
        for entry in self._entries():
            if entry.is_dir():
                shutil.rmtree(entry)
            else:
                entry.unlink()

    def _entries(self) -> list[Path]:
        return [entry for entry in self._folder.iterdir() if entry.name != LOCK_FOLDER]

    @contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with locked(self._folder, self._access.notify):
                yield
        except OSError as error:
            raise self._cache_error(error.strerror) from None

    def _cache_error(self, reason: str | None) -> RegistryError:
        if not self._is_cached:
            return RegistryError(f"cannot write to {self._folder}: {reason}\nrun it again to go on")
        return RegistryError(
            f"cannot keep a clone in the cache {self._access.cache.folder}: {reason}\n"
            "make room or allow writing there, or name another folder in NFSOLVE_CACHE_DIR"
        )


def _write_failure(code: int, lines: Sequence[str], clone: Path) -> str:
    """Why git could not write to the clone, if that is what stopped it."""
    own = [line for line in lines if not line.startswith("remote:")]
    if code == -signal.SIGXFSZ or any(line.endswith(f"died of signal {signal.SIGXFSZ:d}") for line in own):
        return os.strerror(errno.EFBIG)
    for reason in map(os.strerror, (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EFBIG)):
        if any(reason in line for line in own):
            return reason
    if any("Out of diskspace" in line for line in own):
        return os.strerror(errno.ENOSPC)
    # ssh and a remote on this machine say "Permission denied" too.
    denied = os.strerror(errno.EACCES)
    in_clone = (denied in line and (str(clone) in line or "unable to create" in line.lower()) for line in own)
    return denied if any(in_clone) or any("insufficient permission for adding" in line for line in own) else ""


def _read_fetch_time(stamp: Path) -> float:
    try:
        return float(stamp.read_bytes())
    except (OSError, ValueError):
        return 0.0
