"""Files in a vendored module that git ignores, and those that it has as links."""

import shutil
import subprocess

import pytest

from nfsolve.formats.folders import folder_digest, read_folder
from support.git import vendor

M, N = "modules/o/m", "modules/o/n"


@pytest.fixture
def repository(git_repository):
    return git_repository("modules")


@pytest.fixture
def site(workspace, repository):
    files = {"main.nf": "process M {}\n", "meta.yml": "name: m\n", "tests/data/in.txt": "1\n"}
    first = repository.commit({f"{M}/{path}": text for path, text in files.items()})
    pipeline = workspace().include(f"./{M}").write(".gitignore", ".DS_Store\n")
    vendor(pipeline, repository, M, first)
    git(pipeline, "init", "--quiet")
    return pipeline


def git(pipeline, *arguments):
    subprocess.run(["git", *arguments], cwd=pipeline.folder, check=True)


class TestIgnoredFiles:
    def test_pin_holds_in_a_fresh_clone_and_in_an_archive(self, site):
        # https://github.com/crev-dev/cargo-crev/issues/76
        site.write(f"{M}/.DS_Store", "1").run("freeze")
        site.write(f"{M}/.DS_Store", "2").run("verify")
        (site / M / ".DS_Store").unlink()
        site.run("freeze", "--check")
        shutil.rmtree(site / ".git")
        site.run("freeze", "--check")

    def test_pin_that_covers_them_still_holds(self, site):
        site.run("freeze")
        without = folder_digest(read_folder(site / M))
        site.write(f"{M}/.DS_Store", "1").replace("modules.config", without, folder_digest(read_folder(site / M)))
        site.run("freeze", "--check")
        site.run("verify")

    def test_tracked_file_counts_though_a_rule_matches_it(self, site):
        site.write(f"{M}/.DS_Store", "1")
        git(site, "add", "--force", M)
        site.run("freeze")
        site.write(f"{M}/.DS_Store", "2").run("freeze", "--check", code=1)

    def test_module_that_is_ignored_as_a_whole_still_counts(self, site):
        site.write(".gitignore", "modules/\n").run("freeze")
        site.append(f"{M}/main.nf", "// edit\n").run("freeze", "--check", code=1)

    def test_restoring_a_published_file_that_is_ignored_is_no_drift(self, site):
        site.write(".gitignore", "data/\n").run("freeze")
        shutil.rmtree(site / M)
        assert "differ" not in site.run("install").err and site.read(f"{M}/tests/data/in.txt") == "1\n"
        site.run("freeze", "--check")

    def test_update_keeps_them(self, site, repository):
        repository.commit({f"{M}/main.nf": "process M { cpus 2 }\n"})
        site.write(f"{M}/.DS_Store", "1").run("update", "--force")
        assert "cpus 2" in site.read(f"{M}/main.nf") and site.read(f"{M}/.DS_Store") == "1"

    def test_release_that_would_overwrite_one_is_not_taken(self, site, repository):
        repository.commit({f"{M}/local.config": "theirs"})
        site.write(".gitignore", "local.config\n").write(f"{M}/local.config", "mine")
        assert f"{M}/local.config" in site.run("update", "--force").err and site.read(f"{M}/local.config") == "mine"

    def test_published_file_follows_its_module_though_it_is_ignored(self, site, repository):
        repository.commit({f"{M}/tests/data/in.txt": "2\n"})
        site.write(".gitignore", "data/\n").run("update")
        assert site.read(f"{M}/tests/data/in.txt") == "2\n"

    def test_patch_and_remove_leave_them_alone(self, site):
        site.write(f"{M}/.DS_Store", "1").run("patch", "o/m")
        site.run("remove", "o/m")
        assert read_folder(site / M).keys() == {".DS_Store"}


class TestLinks:
    @pytest.fixture
    def link(self, repository):
        repository.commit({f"{N}/main.nf": "process N {}\n", f"{N}/meta.yml": "name: n\n", f"{N}/t/v2.py": "2\n"})

        def commit(links):
            for path, target in links.items():
                (repository.folder / N / path).symlink_to(target)
            return repository.commit({})

        return commit

    def test_links_inside_the_module_become_copies_and_follow_updates(self, site, repository, link):
        # https://github.com/golang/go/issues/39600
        link({"t/run.py": "v2.py", "bin": "./t/", "last.py": "bin/../bin/run.py"})
        assert "left out" not in site.run("install", "o/n").err
        copies = [f"{N}/{path}" for path in ("t/run.py", "bin/run.py", "bin/v2.py", "last.py")]
        assert [site.read(path) for path in copies] == ["2\n"] * 4
        repository.commit({f"{N}/t/v2.py": "3\n"})
        site.run("update")
        assert [site.read(path) for path in copies] == ["3\n"] * 4

    def test_link_that_cannot_be_followed_is_named(self, site, link):
        links = {"out": "../m/main.nf", "absolute": str(site / "main.nf"), "dangling": "x", "loop": "loop", "t/up": "."}
        link(links)
        warnings = site.run("install", "o/n").err
        for path in links:
            assert f"{N}/{path} is left out" in warnings
        assert read_folder(site / N).keys() == {"main.nf", "meta.yml", "t/v2.py"}

    def test_submodule_is_named(self, site, repository, link):
        repository.git("update-index", "--add", "--cacheinfo", f"160000,{link({})},{N}/lib")
        repository.git("commit", "--quiet", "--message", "add a submodule")
        assert f"{N}/lib is left out: it is a git submodule" in site.run("install", "o/n").err
