"""Which tags are a WDL module's releases, and which of them is chosen."""

import pytest

from support.wdl import FILE, LOCK, frozen, locked, manifest, sha


@pytest.mark.parametrize("folder", ["", "mods/kit"])
def test_a_tag_from_before_the_manifest_is_passed_over(package, library, folder):
    c, kit = library("c", "1.0.0", "2.0.0"), library("kit")
    kit.repository.commit({"old.wdl": ""}, tag=f"{folder}/v1.0.0".lstrip("/"))
    kit.release("1.1.0", folder, c=c.at("1"))
    # The early tag needs nothing, so it would save a copy of c.
    lock = frozen(package, c=c.at("2"), kit=kit.at("1", **({"path": folder} if folder else {})))
    assert sha(lock["kit"]) == kit.commits["1.1.0"]


def test_a_tag_without_a_manifest_is_named_as_the_cause(package, library):
    kit = library("kit")
    kit.repository.commit({"old.wdl": ""}, tag="v1.0.0")
    kit.release("2.0.0")
    assert (
        "no module.json at 1.0.0"
        in package.write("module.json", manifest(kit=kit.at("1"))).run("freeze", *FILE, code=1).err
    )
    package.write("module.json", manifest(kit=kit.at(tag="v1.0.0")))
    assert "at 1.0.0 has no module.json" in package.run("freeze", *FILE, code=1).err


@pytest.mark.parametrize(
    "requirement, version", [("<1.4.0-rc.2", "1.4.0-rc.1"), (">=1.4.0-rc.1", "1.4.0"), ("<1.4.0", "1.3.0")]
)
def test_the_highest_match_wins_even_if_it_is_a_pre_release(package, library, requirement, version):
    kit = library("kit", "1.3.0", "1.4.0-rc.1", "1.4.0-rc.2", "1.4.0")
    report = package.write("module.json", manifest(kit=kit.at(requirement))).json("freeze", *FILE)
    assert sha(locked(package)["kit"]) == kit.commits[version]
    assert not report["warnings"]


def test_a_dependency_gets_the_pre_release_that_it_names(package, library):
    kit = library("kit", "1.3.0", "1.4.0-rc.1")
    qc = library("qc").release("1.0.0", kit=kit.at("<1.4.0-rc.2"))
    assert sha(frozen(package, qc=qc.at("1"))["qc"]["dependencies"]["kit"]) == kit.commits["1.4.0-rc.1"]


def test_a_pre_release_gives_way_to_save_a_copy(package, library):
    kit = library("kit", "1.3.0", "1.4.0-rc.1")
    lock = frozen(package, edge=kit.at("<1.4.0-rc.2"), stable=kit.at("1"))
    assert sha(lock["edge"]) == sha(lock["stable"]) == kit.commits["1.3.0"]


def test_a_stable_copy_is_not_behind_a_pre_release(package, library):
    kit = library("kit", "1.0.0", "1.1.0-rc.1")
    package.write("module.json", manifest(edge=kit.at("1.1.0-rc.1"), stable=kit.at("1")))
    assert not package.json("freeze", *FILE)["held_back"]


def test_a_selected_tag_that_has_moved_is_a_warning_until_update(package, library):
    kit = library("kit", "1.0.0")
    frozen(package, kit=kit.at(tag="v1.0.0"))
    assert not package.json("verify", *FILE)["warnings"]
    moved = kit.repository.commit({"a.wdl": ""})
    kit.repository.git("tag", "--force", "v1.0.0")
    assert f"the tag v1.0.0 has moved to {moved[:10]}" in package.run("verify", "--refresh", *FILE).err
    package.write("module.json", manifest(kit=kit.at(tag="v1.0.0"), z=library("z", "1.0.0").at("1")))
    assert "has moved" in package.run("freeze", *FILE).err
    assert sha(locked(package)["kit"]) == kit.commits["1.0.0"]
    assert not package.json("update", "kit", *FILE)["warnings"]
    assert sha(locked(package)["kit"]) == moved


def test_a_selected_tag_that_was_deleted_is_a_warning(package, library):
    kit = library("kit", "1.0.0")
    frozen(package, kit=kit.at(tag="v1.0.0"))
    kit.repository.git("tag", "--delete", "v1.0.0")
    assert "the tag v1.0.0 is gone" in package.run("verify", "--refresh", *FILE).err


@pytest.mark.parametrize("levels, aliases, fits", [(17, "ab", False), (101, "a", False), (100, "a", True)])
def test_a_lock_has_limits(package, levels, aliases, fits):
    for level in range(1, levels + 1):
        below = {alias: {"path": f"../m{level + 1}"} for alias in aliases if level < levels}
        package.write(f"m{level}/module.json", manifest(**below))
    package.write("module.json", manifest(**{alias: {"path": "m1"} for alias in aliases}))
    text = package.run("freeze", code=0 if fits else 1).err
    assert ("would pass the limit" not in text) == (package / LOCK).exists() == fits
