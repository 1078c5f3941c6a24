"""Reads a git repository through plumbing commands: a local one in place, a remote one through one cached clone."""

import os
import posixpath
import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from nfsolve.base.errors import InputError, RefusedError, RegistryError
from nfsolve.formats.folders import MAX_FOLDER_BYTES, File, Files
from nfsolve.registry_client.cache import key_for
from nfsolve.registry_client.git_clone import FETCH_BLOBS, Clone
from nfsolve.registry_client.git_objects import FOLDER_MODE, ObjectReader, TreeEntry, is_blob, tree_entries
from nfsolve.registry_client.git_process import NO_LAZY_FETCH, Git, GitFailedError
from nfsolve.registry_client.registry import RegistryAccess
from nfsolve.registry_client.urls import without_secrets

MAX_TREE_ENTRIES = 200_000

_MAX_EXPECTED = 200  # a service runs for weeks
_REF = re.compile(r"(?![-/.])(?!.*(?:\.\.|//|@\{|/\.))[^\x00-\x20\x7f~^:?*\[\\]{1,200}(?<![/.])")


def is_ref(text: str) -> bool:
    """Whether git can only read this as the name of a branch or tag."""
    return _REF.fullmatch(text) is not None


class Repository:
    def __init__(self, location: str | Path, access: RegistryAccess, blobs: bool = True) -> None:
        """A Path is read where it is; a string is a URL. Without `blobs`, files are fetched only when they are read."""
        self.location = without_secrets(str(location))
        self.key = key_for(self.location)
        self.address = str(location)  # with its login, so never to be shown
        self.is_local = isinstance(location, Path)
        self._access = access
        url = "" if isinstance(location, Path) else location
        if url.startswith("-") or "::" in url.partition("[")[0] or not url.isprintable():
            raise InputError(f"{self.location!r} is not a git URL")
        self._clone = Clone(url, self.location, access, blobs) if url else None
        self._git = self._clone.git if self._clone else Git(["-C", str(location)], self.location)
        self._objects = ObjectReader(self._git)
        self._expected: list[Callable[[], Iterable[str]]] = []

    def close(self) -> None:
        self._objects.close()

    def fetch(self, refspecs: Sequence[str], not_before: float) -> float:
        """Bring these refs up to date, unless that was done at `not_before` or later. Gives the time of the fetch."""
        self.close()
        return self._clone.fetch(refspecs, not_before) if self._clone else time.time()

    def origin_url(self) -> str:
        """What a local repository was cloned from, without any login. Empty if it does not say."""
        with suppress(GitFailedError):
            return without_secrets(os.fsdecode(self.run("config", "--get", "remote.origin.url")).strip())
        return ""

    def is_cloned(self) -> bool:
        return self._clone is None or self._clone.exists

    def discard_if_damaged(self) -> bool:
        self.close()
        return self._clone is not None and self._clone.discard_if_damaged()

    def is_shallow(self) -> bool:
        return self._clone is None and self.run("rev-parse", "--is-shallow-repository").strip() == b"true"

    def commit(self, revision: str) -> str | None:
        """The full name of the commit that a revision stands for."""
        found = self._objects.read(f"{revision}^{{commit}}")
        return found.id if found else None

    def has(self, path: str) -> bool:
        """Whether `commit:path` exists. The file itself is not needed for that."""
        folder, _, name = path.rpartition("/")
        tree = self._objects.read(folder)
        return tree is not None and tree.kind == "tree" and any(entry.path == name for entry in tree_entries(tree))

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
        if self._clone is None:
            with suppress(GitFailedError):
                return self.run("symbolic-ref", "--quiet", "HEAD").decode().strip()
        if self._clone is None or self._clone.is_out_of_reach:
            return ""
        listed = self._clone.remote_head().decode().split()
        return listed[1] if listed[:1] == ["ref:"] else ""

    def tree(self, commit: str, path: str) -> list[TreeEntry]:
        """Every entry below a folder, with paths relative to it."""
        entries: list[TreeEntry] = []
        waiting, seen = [TreeEntry(FOLDER_MODE, f"{commit}:{path}", "")], 0
        while waiting:
            if (seen := seen + 1) > MAX_TREE_ENTRIES:
                raise RefusedError(f"{self.location}: {path or commit} is over the limit of {MAX_TREE_ENTRIES:,} files")
            entry = waiting.pop()
            if entry.mode != FOLDER_MODE:
                entries.append(entry)
                continue
            tree = self._objects.read(entry.object)
            if tree is None or tree.kind != "tree":
                raise RegistryError(f"git cannot read {self.location}: it has no folder {commit}:{path}")
            above = f"{entry.path}/" if entry.path else ""
            waiting += reversed([TreeEntry(mode, own, above + name) for mode, own, name in tree_entries(tree)])
        return entries

    def blobs_at(self, commit: str, paths: Sequence[str]) -> list[bytes | None]:
        """The content of each file. None for one that is absent or no regular file."""
        found = {}
        for folder in {posixpath.dirname(path) for path in paths}:
            tree = self._objects.read(f"{commit}:{folder}")
            for mode, object_id, name in tree_entries(tree) if tree and tree.kind == "tree" else ():
                if mode.startswith("100"):
                    found[posixpath.join(folder, name)] = object_id
        contents = self.contents([found[path] for path in paths if path in found])
        return [next(contents) if path in found else None for path in paths]

    def files(self, entries: Sequence[TreeEntry], similar: Files | None = None) -> Files:
        """The regular files among these entries, byte for byte: no filter or line-ending rule applies.

        Git is not asked for those that `similar` has with the same content.
        """
        regular, similar = [entry for entry in entries if entry.mode.startswith("100")], similar or {}
        same = {e.path for e in regular if e.path in similar and is_blob(similar[e.path].content, e.object)}
        others = self.contents([entry.object for entry in regular if entry.path not in same])
        files, size = {}, 0
        for entry in regular:
            content = similar[entry.path].content if entry.path in same else next(others)
            if (size := size + len(content)) > MAX_FOLDER_BYTES:
                limit = f"the limit of {MAX_FOLDER_BYTES >> 20} MB"
                raise RefusedError(f"{self.location}: the folder that holds {entry.path} is over {limit}")
            files[entry.path] = File(content, entry.mode == "100755")
        return files

    def contents(self, object_ids: Sequence[str]) -> Iterator[bytes]:
        """The content of blobs that a tree lists. If the clone lacks one, all of them are fetched together."""
        for object_id in object_ids:
            if (found := self._objects.read(object_id)) is None:
                self._fetch_blobs(object_ids)
                found = self._objects.read(object_id)
            if found is None:
                raise RegistryError(f"git cannot read {self.location}: the object {object_id} is missing")
            yield found.content

    def expect(self, object_ids: Callable[[], Iterable[str]]) -> None:
        """Blobs that will be read soon. They are looked at only if something must be fetched, and then come with it."""
        self._expected = [*self._expected[-_MAX_EXPECTED:], object_ids]

    def run(self, *arguments: str, given: bytes = b"") -> bytes:
        return self._git.run(arguments, NO_LAZY_FETCH if self._access.offline else {}, given)

    def _fetch_blobs(self, object_ids: Sequence[str]) -> None:
        remote = "" if self._clone else self._promising_remote()
        if not (remote or (self._clone and self._clone.may_lack_blobs)):
            return
        expected, self._expected = self._expected, []
        wanted = {*object_ids, *(object_id for listed in expected for object_id in listed())}
        listing = ["rev-list", "--objects", "--no-object-names", "--missing=allow-any", "--ignore-missing", "--stdin"]
        present = self._git.run(listing, NO_LAZY_FETCH, "".join(f"{each}\n" for each in wanted).encode())
        missing = sorted(wanted.difference(present.decode().split()))
        self.close()
        if missing and self._clone:
            self._clone.fetch_blobs(missing)
        elif missing and self._access.offline:
            raise RegistryError(f"{self.location} is a partial clone, and lacks files\nrun once without --offline")
        elif missing:
            progress = partial(self._access.progress, f"Fetching files into {self.location}")
            given = "".join(f"{each}\n" for each in missing).encode()
            self._git.run([*FETCH_BLOBS, "--end-of-options", remote], {}, given, progress)
        self.close()

    def _promising_remote(self) -> str:
        """The remote from which a local partial clone gets what it lacks."""
        with suppress(GitFailedError):
            setting = self.run("config", "--get-regexp", r"^remote\..*\.promisor$", "true").decode().split()[0]
            return setting.removeprefix("remote.").removesuffix(".promisor")
        return ""
