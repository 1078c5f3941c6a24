"""A repository of modules as a registry: releases are made from its history."""

import os
import shutil
import zlib
from pathlib import Path

import pytest

from support.git import version_of

A, B, W = "modules/o/a/main.nf", "modules/o/b/main.nf", "subworkflows/o/w/main.nf"
USES_A = "include { A } from '../../../modules/o/a/main'\nworkflow W {}\n"


@pytest.fixture
def repository(git_repository):
    return git_repository("modules")


@pytest.fixture(params=["in place", "fetched"])
def user(request, workspace, repository):
    return workspace().use(repository.folder if request.param == "in place" else f"git+{repository.url}")


@pytest.fixture
def remote_user(workspace, repository):
    return workspace().use(f"git+{repository.url}")


def releases(folder, name, *flags):
    return folder.json("info", name, *flags)["versions"]


def newest_first(*commits):
    return [version_of(commit) for commit in reversed(commits)]


def cached_clone():
    (clone,) = Path(os.environ["NFSOLVE_CACHE_DIR"]).glob("*/git/*")
    return clone


def test_a_workflow_pins_what_its_modules_were_at_its_commit(user, repository):
    first = repository.commit({A: "// one\n"})
    workflow = repository.commit({W: USES_A, "README.md": "x"})
    second = repository.commit({A: "// two\n"})
    repository.commit({"README.md": "y", "modules/o/odd\x01name": "z"})
    assert releases(user, "o/a") == newest_first(first, second)
    assert user.include("@o/w").versions("install") == {"o/a": version_of(first), "o/w": version_of(workflow)}
    assert user.read("modules/@o/a/main.nf") == "// one\n"


def test_new_commits_are_added_and_rewritten_ones_forgotten(user, repository):
    first = repository.commit({A: "// one\n"})
    assert releases(user, "o/a") == newest_first(first)
    second = repository.commit({A: "// two\n"})
    assert releases(user, "o/a") == newest_first(first, second)
    repository.git("reset", "--hard", first)
    third = repository.commit({A: "// three\n"})
    assert releases(user, "o/a") == newest_first(first, third)


def test_old_commits_are_not_read_again(workspace, repository):
    first = repository.commit({A: "// one\n", B: "// b\n"})
    user = workspace().use(repository.folder)
    releases(user, "o/a")
    old_script = repository.git("rev-parse", f"HEAD:{A}")
    second = repository.commit({A: "// two\n"})
    (repository.folder / ".git/objects" / old_script[:2] / old_script[2:]).unlink()
    assert releases(user, "o/a") == newest_first(first, second)
    assert "is missing" in user.with_empty_cache().run("info", "o/a", code=3).err


def test_a_damaged_index_is_made_again(user, repository):
    first = repository.commit({A: "// one\n", B: "// b\n"})
    releases(user, "o/a")
    (index,) = Path(os.environ["NFSOLVE_CACHE_DIR"]).glob("*/git-index/*/*")
    index.write_bytes(index.read_bytes()[:-20])
    assert releases(user, "o/b") == newest_first(first)


def test_a_merge_is_one_release(user, repository):
    first = repository.commit({A: "// one\n"})
    repository.git("switch", "--quiet", "--create", "side")
    repository.commit({A: "// draft\n"})
    repository.commit({A: "// two\n"})
    repository.git("switch", "--quiet", "main")
    repository.git("merge", "--quiet", "--no-ff", "--message", "merge", "side")
    assert releases(user, "o/a") == newest_first(first, repository.git("rev-parse", "HEAD"))


def test_history_gives_the_order_when_dates_run_backwards(user, repository):
    repository.commit({"README.md": "x"})
    first = repository.commit({A: "// one\n"})
    repository._commits = 0
    second = repository.commit({A: "// two\n"})
    assert releases(user, "o/a") == newest_first(first, second)


def test_a_module_inside_another_is_one_of_its_own(user, repository):
    outer = repository.commit({A: "// outer\n", "modules/o/a/tests/main.nf": "// a test\n"})
    inner = repository.commit({"modules/o/a/inner/main.nf": "// inner\n"})
    assert releases(user, "o/a") == newest_first(outer)
    assert releases(user, "o/a/inner") == newest_first(inner)
    repository.commit({A: "// outer again\n"})
    user.include("@o/a").run("install", "--refresh")
    assert sorted(os.listdir(user / "modules/@o/a")) == [".checksum", "main.nf", "meta.yml", "tests"]


def test_a_removed_module_keeps_its_releases_but_is_not_offered(user, repository):
    first = repository.commit({A: "// a\n", B: "// b\n", "modules/o/b/meta.yml": "description: Sorts reads\n"})
    repository.commit({"modules/o/a": None})
    assert releases(user, "o/a") == newest_first(first)
    assert [(hit["name"], hit["description"]) for hit in user.json("search", "o/")["results"]] == [
        ("o/b", "Sorts reads")
    ]


@pytest.mark.parametrize("form", ["git+{url}#dev", "git+{folder}#dev"])
def test_a_branch_may_be_named(workspace, repository, form):
    first = repository.commit({A: "// one\n"})
    repository.git("switch", "--quiet", "--create", "dev")
    second = repository.commit({A: "// two\n"})
    repository.git("switch", "--quiet", "main")
    address = form.format(url=repository.url, folder=repository.folder)
    assert releases(workspace(), "o/a", "--registry", address) == newest_first(first, second)
    assert "devil" in workspace().run("info", "o/a", "--registry", address + "il", code=3).err


def test_every_kind_of_clone_gives_the_same_checksum(workspace, repository, tmp_path):
    repository.commit({A: "// one\n"})
    repository.git("clone", "--quiet", "--bare", ".", str(tmp_path / "bare"))
    (repository.folder / A).write_text("// not committed\n")
    addresses = (repository.folder, tmp_path / "bare", f"git+{repository.url}")
    assert len({workspace().json("info", "o/a", "--registry", address)["checksum"] for address in addresses}) == 1
    assert repository.git("status", "--porcelain") == f"M {A}"


def test_a_shallow_clone_is_refused_until_it_is_whole(workspace, repository, tmp_path):
    first = repository.commit({A: "// one\n"})
    repository.commit({B: "// b\n"})
    repository.git("clone", "--quiet", "--depth=1", repository.url, str(tmp_path / "shallow"))
    user = workspace().use(tmp_path / "shallow")
    assert "git fetch --unshallow" in user.run("info", "o/a", code=3).err
    repository.git("-C", str(tmp_path / "shallow"), "fetch", "--quiet", "--unshallow")
    assert releases(user, "o/a") == newest_first(first)


def test_offline_works_from_the_cached_clone(remote_user, repository):
    first = repository.commit({A: "// one\n"})
    releases(remote_user, "o/a")
    shutil.rmtree(repository.folder)
    assert remote_user.include("@o/a").versions("install", "--offline") == {"o/a": version_of(first)}
    assert repository.url in remote_user.run("update", code=3).err


@pytest.mark.parametrize("damage", ["stamp", "head", "objects", "blob", "lock"])
def test_a_damaged_clone_heals(remote_user, repository, damage):
    repository.git("config", "uploadpack.allowFilter", "true")
    repository.commit({A: "// one\n", B: "// b\n"})
    releases(remote_user, "o/a")
    clone = cached_clone()
    (pack,) = (pack for pack in clone.glob("objects/pack/*.pack") if zlib.compress(b"// b\n") in pack.read_bytes())
    pack.chmod(0o644)
    {
        "stamp": lambda: next(clone.glob("nfsolve-fetched-*")).write_bytes(b"\xff"),
        "head": (clone / "HEAD").unlink,
        "objects": lambda: shutil.rmtree(clone / "objects"),
        "blob": lambda: pack.write_bytes(pack.read_bytes().replace(zlib.compress(b"// b\n"), bytes(13))),
        "lock": (clone / "refs/nfsolve/default.lock").touch,
    }[damage]()
    repository.commit({A: "// two\n"})
    remote_user.include("@o/a", "@o/b").run("install", "--refresh")
    assert [remote_user.read(f"modules/@o/{name}/main.nf") for name in "ab"] == ["// two\n", "// b\n"]


def test_parallel_runs_share_one_clone(workspace, repository):
    repository.commit({A: "// one\n"})
    folders = [workspace(f"p{number}").use(f"git+{repository.url}").include("@o/a") for number in range(3)]
    for process in [folder.start("install") for folder in folders]:
        _, error = process.communicate()
        assert process.returncode == 0, error


def test_an_empty_repository_says_so(workspace, repository):
    assert "has no commits" in workspace().use(repository.folder).run("info", "o/a", code=3).err


@pytest.mark.parametrize("address", ["git+-oOption:x", "git+ext::true", "git+file:///x#--option"])
def test_an_address_is_never_taken_for_an_option_or_a_command(workspace, address):
    assert "is not" in workspace().use(address).run("info", "o/a", code=2).err
