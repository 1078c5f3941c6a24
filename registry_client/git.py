"""Reads a git repository through plumbing commands: a local one in place, a remote one through one cached clone."""

import errno
import os
import re
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from nfsolve.base.errors import InputError, RefusedError, RegistryError
from nfsolve.formats.folders import MAX_FOLDER_BYTES, File, Files
from nfsolve.formats.locks import LOCK_FOLDER, locked
from nfsolve.registry_client.cache import key_for
from nfsolve.registry_client.registry import RegistryAccess, time_limit
from nfsolve.registry_client.urls import without_secrets

DEFAULT_TIME_LIMIT = 600.0

_REF = re.compile(r"(?![-/.])(?!.*(?:\.\.|//|@\{|/\.))[^\x00-\x20\x7f~^:?*\[\\]{1,200}(?<![/.])")
# A hook that calls us passes these on, and they would point git at the caller's repository.
_NOT_INHERITED = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_COMMON_DIR")
_LOGIN_ADVICE = "\nif it is private, give git a credential helper or GIT_ASKPASS; nfsolve never asks for a password"


class _GitFailedError(RegistryError):
    """Git ran to its end and reported a failure."""


class TreeEntry(NamedTuple):
    mode: str
    object: str
    path: str


def is_ref(text: str) -> bool:
    """Whether git can only read this as the name of a branch or tag."""
    return _REF.fullmatch(text) is not None


class Repository:
    def __init__(self, location: str | Path, access: RegistryAccess) -> None:
        """A Path is read where it is; a string is a URL."""
        self.location = without_secrets(str(location))
        self._access = access
        self._url = "" if isinstance(location, Path) else location
        if self._url.startswith("-") or "::" in self._url.partition("[")[0] or not self._url.isprintable():
            raise InputError(f"{self.location!r} is not a git URL")
        self.key = key_for(self.location)
        self._folder = location if isinstance(location, Path) else access.cache.entries / "git" / self.key

    def fetch(self, refspecs: Sequence[str], not_before: float) -> float:
        """Bring these refs up to date, unless that was done at `not_before` or later. Gives the time of the fetch."""
        if not self._url:
            return time.time()
        with self._own_clone():
            return self._fetch(refspecs, not_before)

    @contextmanager
    def _own_clone(self) -> Iterator[None]:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with locked(self._folder, self._access.notify):
                yield
        except OSError as error:
            raise self._cache_error(error.strerror) from None

    def _cache_error(self, reason: str | None) -> RegistryError:
        return RegistryError(
            f"cannot keep a clone in the cache {self._access.cache.folder}: {reason}\n"
            "make room or allow writing there, or name another folder in NFSOLVE_CACHE_DIR"
        )

    def _entries(self) -> list[Path]:
        return [entry for entry in self._folder.iterdir() if entry.name != LOCK_FOLDER]

    def _fetch(self, refspecs: Sequence[str], not_before: float) -> float:
        stamp = self._folder / f"nfsolve-fetched-{key_for(' '.join(refspecs))}"
        if self._entries():
            self._discard_if_check_fails("log", "--all", "--no-walk", "--format=%T")
        if (fetched := _read_fetch_time(stamp)) and (self._access.offline or not_before <= fetched <= time.time()):
            return fetched
        if self._is_out_of_reach():
            raise RegistryError(f"{self.location} is not in the cache\nrun once without --offline")
        if not os.access(self._folder, os.W_OK):
            raise self._cache_error("it is read-only")
        self._access.progress(f"Fetching {self.location}", 0, 0)
        # The folder is ours for now, so any lock in it was left by a git that was killed.
        for lock in [*self._folder.glob("*.lock"), *self._folder.glob("refs/**/*.lock")]:
            lock.unlink()
        self.run("init", "--quiet", "--bare", "--template=")
        # Fetching by URL, with no remote, keeps a token in the URL out of the clone's config.
        options = ["--quiet", "--force", "--no-tags", "--no-write-fetch-head", "--no-auto-gc"]
        # With a refspec that is no pattern, git would prune the very ref that it is fetching.
        if all("*" in refspec for refspec in refspecs):
            options.append("--prune")
        self.run("fetch", *options, "--end-of-options", self._url, *refspecs)
        now = time.time()
        stamp.write_text(repr(now))
        return now

    def _is_out_of_reach(self) -> bool:
        return bool(self._url) and self._access.offline and not self._url.startswith(("file://", "/"))

    def origin_url(self) -> str:
        """What a local repository was cloned from, without any login. Empty if it does not say."""
        with suppress(_GitFailedError):
            return without_secrets(os.fsdecode(self.run("config", "--get", "remote.origin.url")).strip())
        return ""

    def is_cloned(self) -> bool:
        return not self._url or (self._folder / "HEAD").exists()

    def discard_if_damaged(self) -> bool:
        """Checks the whole clone, so call it only after a failed read. If true, the next fetch clones again."""
        if not self._url or self._access.offline or not self.is_cloned():
            return False
        with self._own_clone():
            return self._discard_if_check_fails("fsck", "--connectivity-only", "--no-dangling")

    def _discard_if_check_fails(self, *check: str) -> bool:
        try:
            self.run(*check)
        except _GitFailedError:
            for entry in self._entries():
                if entry.is_dir():
                    shutil.rmtree(entry)
                else:
                    entry.unlink()
            return True
        return False

    def is_shallow(self) -> bool:
        return not self._url and self.run("rev-parse", "--is-shallow-repository").strip() == b"true"

    def commit(self, revision: str) -> str | None:
        """The full name of the commit that a revision stands for."""
        answer = self.run("cat-file", "--batch-check", given=f"{revision}^{{commit}}\n".encode()).decode().split()
        return answer[0] if answer[1:2] == ["commit"] else None

    def subjects(self, commits: Sequence[str]) -> dict[str, str]:
        """For each full commit. One that merges a pull request on GitHub has the request's title in its body."""
        options = ["--no-walk", "--stdin", "-z", "--no-show-signature", "--encoding=UTF-8", "--format=%H%n%s%n%b"]
        output = self.run("log", *options, given="".join(f"{commit}\n" for commit in commits).encode())
        subjects = {}
        for record in output.decode(errors="replace").split("\0")[:-1]:
            commit, subject, title, *_ = record.split("\n")
            subjects[commit] = title if title and subject.startswith("Merge pull request #") else subject
        return subjects

    def head(self) -> str:
        """The ref that HEAD stands for, or nothing if it is detached or the remote is not available offline."""
        if self._is_out_of_reach():
            return ""
        listed = self.run("ls-remote", "--symref", "--end-of-options", self._url or ".", "HEAD").decode().split()
        return listed[1] if listed[:1] == ["ref:"] else ""

    def blobs(self, names: Sequence[str]) -> Iterator[bytes | None]:
        """The content of each object, named by id or as `commit:path`. None for one that is absent or no file."""
        output = self.run("cat-file", "--batch", given=os.fsencode("".join(f"{n}\n" for n in names))) if names else b""
        position = 0
        for _ in names:
            end = output.index(b"\n", position)
            header = output[position:end].split()
            size = int(header[-1]) if header[-1].isdigit() else -1
            yield output[end + 1 : end + 1 + size] if size >= 0 and header[1] == b"blob" else None
            position = end + size + 2

    def tree(self, commit: str, path: str) -> list[TreeEntry]:
        """Every entry below a folder, with paths relative to it."""
        entries, total = [], 0
        for line in self.run("ls-tree", "-r", "-z", "-l", "--full-tree", f"{commit}:{path}").split(b"\0")[:-1]:
            details, _, name = line.partition(b"\t")
            mode, _, object_id, size = details.decode().split()
            total += int(size) if size.isdigit() else 0
            entries.append(TreeEntry(mode, object_id, os.fsdecode(name)))
        if total > MAX_FOLDER_BYTES:
            raise RefusedError(f"{self.location}: {path or commit} is over the limit of {MAX_FOLDER_BYTES >> 20} MB")
        return entries

    def files(self, entries: Sequence[TreeEntry]) -> Files:
        """The regular files among these entries, byte for byte: no filter or line-ending rule applies."""
        regular = [entry for entry in entries if entry.mode.startswith("100")]
        contents = self.contents([entry.object for entry in regular])
        return {e.path: File(content, e.mode == "100755") for e, content in zip(regular, contents, strict=True)}

    def contents(self, object_ids: Sequence[str]) -> Iterator[bytes]:
        """The content of blobs that a tree lists. A missing one is an error."""
        for object_id, content in zip(object_ids, self.blobs(object_ids), strict=True):
            if content is None:
                raise RegistryError(f"git cannot read {self.location}: the object {object_id} is missing")
            yield content

    def run(self, *arguments: str, given: bytes = b"") -> bytes:
        place = ["--git-dir", str(self._folder)] if self._url else ["-C", str(self._folder)]
        seconds = time_limit("NFSOLVE_GIT_TIMEOUT", DEFAULT_TIME_LIMIT)
        try:
            # A session of its own has no terminal for git or ssh to prompt on, and can be stopped as a whole.
            process = subprocess.Popen(
                ["git", *place, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=_environment(),
                start_new_session=True,
            )
        except OSError as error:
            raise RegistryError(f"cannot run git, which {self.location} needs: {error.strerror}") from None
        with process:
            try:
                output, stderr = process.communicate(given, seconds)
            except subprocess.TimeoutExpired:
                raise RegistryError(f"git took more than {seconds:g} s on {self.location}") from None
            finally:
                if process.returncode is None:
                    with suppress(ProcessLookupError):
                        os.killpg(process.pid, signal.SIGTERM)
        if process.returncode:
            lines = without_secrets(stderr.decode(errors="replace")).strip().splitlines() or ["no reason given"]
            if self._url and (reason := _write_failure(process.returncode, lines, self._folder)):
                raise self._cache_error(reason)
            advice = _LOGIN_ADVICE if any("terminal prompts disabled" in line for line in lines) else ""
            raise _GitFailedError(f"git cannot read {self.location}: {lines[0].removeprefix('fatal: ')}{advice}")
        return output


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


def _environment() -> dict[str, str]:
    inherited = {key: value for key, value in os.environ.items() if key not in _NOT_INHERITED}
    # Desktops set this to a password dialog, which git would fall back on. GIT_ASKPASS is the person's own choice.
    inherited.pop("SSH_ASKPASS", None)
    no_prompts = {"GIT_TERMINAL_PROMPT": "0", "GCM_INTERACTIVE": "never", "SSH_ASKPASS_REQUIRE": "never"}
    return inherited | no_prompts | {"GIT_LITERAL_PATHSPECS": "1", "LC_ALL": "C"}
