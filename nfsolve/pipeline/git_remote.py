"""A git remote and branch, as `modules.json` and the `components` of a subworkflow name them."""

import re
from typing import NamedTuple

_USUAL_BRANCHES = ("main", "master")


class Remote(NamedTuple):
    url: str
    branch: str = ""  # empty for the default branch

    @property
    def is_local(self) -> bool:
        return self.url.startswith("file://") or ":" not in self.url.partition("/")[0]

    @property
    def is_on_usual_branch(self) -> bool:
        return self.branch in _USUAL_BRANCHES

    @property
    def repository(self) -> str:
        """Its URL, in the one spelling that `is_at` compares."""
        return _host_and_path(self.url)

    def is_at(self, url: str) -> bool:
        """Whether the URL is of the same repository, also over another protocol or without `.git`."""
        return _host_and_path(self.url) == _host_and_path(url)

    def belongs_to(self, organisation: str) -> bool:
        return _host_and_path(self.url).split("/")[-2:-1] == [organisation]


def _host_and_path(url: str) -> str:
    rest = re.sub(r"^(?:[a-z+]+://)?(?:[^/@]+@)?", "", url.lower())
    return rest.replace(":", "/").rstrip("/").removesuffix(".git").rstrip("/")
