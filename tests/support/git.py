"""Real git repositories, and pipelines that vendor modules from them as nf-core tools do."""

import json
import os
import shutil
import subprocess
from pathlib import Path


class GitRepository:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True)
        self.url = self.folder.as_uri()
        self._commits = 0
        self.git("init", "--quiet", "--initial-branch=main")

    def git(self, *arguments):
        date = f"{1767225600 + self._commits * 86400} +0000"  # a day for each commit, from the start of 2026
        people = {
            f"GIT_{role}_{field}": value
            for role in ("AUTHOR", "COMMITTER")
            for field, value in {"NAME": "test", "EMAIL": "test@example.org", "DATE": date}.items()
        }
        return subprocess.check_output(["git", *arguments], cwd=self.folder, env=os.environ | people, text=True).strip()

    def commit(self, files, tag=None):
        """Writes the files, deleting the paths that map to None. Gives the commit."""
        for path, content in files.items():
            target = self.folder / path
            if content is None:
                shutil.rmtree(target) if target.is_dir() else target.unlink()
            else:
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_text(content if isinstance(content, str) else json.dumps(content, indent=2))
        self.git("add", "--all")
        self.git("commit", "--quiet", "--allow-empty", "--message", "change")
        if tag:
            self.git("tag", "--annotate", "--message", tag, tag)
        self._commits += 1
        return self.git("rev-parse", "HEAD")


def version_of(commit):
    return f"0.0.0-{commit[:7]}"


def vendor(workspace, repository, path, commit, installed_by=None, **record):
    """Copies `<kind>/<organisation>/<name>` at a commit into the pipeline, and lists it in modules.json."""
    for file in repository.git("ls-tree", "-r", "--name-only", commit, path).splitlines():
        workspace.write(file, repository.git("show", f"{commit}:{file}") + "\n")
    kind, organisation, name = path.split("/", 2)
    exists = (workspace / "modules.json").exists()
    listing = json.loads(workspace.read("modules.json")) if exists else {"name": "demo", "homePage": "", "repos": {}}
    group = listing["repos"].setdefault(repository.url, {}).setdefault(kind, {}).setdefault(organisation, {})
    group[name] = {"branch": "main", "git_sha": commit, "installed_by": installed_by or [kind], **record}
    workspace.write("modules.json", json.dumps(listing, indent=4) + "\n")
