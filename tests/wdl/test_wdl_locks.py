"""A WDL lock keeps what is still valid, whatever the cache knows and whatever happens to the tags."""

import json

from support.wdl import FILE, LOCK, frozen, locked, manifest, sha


def test_a_transitive_module_can_be_named(package, library):
    common = library("common", "1.0.0", "1.2.0")
    frozen(package, qc=library("qc").release("1.0.0", common=common.at("1")).at("1"))
    assert package.json("why-not", "common@1.0.0", *FILE)["possible"]
    assert package.versions("update", "common@1.0.0", *FILE) == {"common": "1.0.0", "qc": "1.0.0"}


def test_the_fix_for_a_cycle_works(package, library):
    a, b = library("a"), library("b", "1.0.0")
    a.release("1.0.0", b=b.at("1"))
    b.release("1.1.0", a=a.at("1"))
    fix, *_ = package.write("module.json", manifest(a=a.at("1"))).json("freeze", *FILE, code=1)["fixes"]
    assert package.versions(*fix["command"]) == {"a": "1.0.0", "b": "1.0.0"}


def test_check_knows_versions_with_an_empty_cache(package, library):
    frozen(package, c=library("c", "1.0.0").at("1"))
    report = package.with_empty_cache().json("check", "--uses", "c@^1", *FILE)
    assert [use["version"] for use in report["uses"]] == ["1.0.0"]


def test_a_lock_that_is_newer_than_the_clone_is_kept(package, library):
    c = library("c", "1.0.0")
    frozen(package, c=c.at("1"))
    c.release("1.1.0")
    package.with_empty_cache().run("update", *FILE)
    package.env.clear()
    assert sha(frozen(package, c=c.at("1"), z=library("z", "1.0.0").at("1"))["c"]) == c.commits["1.1.0"]


def test_a_further_copy_stays_where_it_is(package, library):
    c = library("c", "1.0.0", "2.0.0")
    declared = {"a": library("a").release("1.0.0", c=c.at("1")).at("1"), "c": c.at("2")}
    before = frozen(package, **declared)
    c.release("1.1.0")
    assert frozen(package, "--refresh", z=library("z", "1.0.0").at("1"), **declared)["a"] == before["a"]


def test_a_moved_tag_is_followed_only_by_update(package, library):
    c = library("c", "1.0.0")
    before = frozen(package, c=c.at("1"))
    moved = c.repository.commit({"index.wdl": "version 1.4\n# other\n"})
    c.repository.git("tag", "--force", "v1.0.0")
    assert frozen(package, "--refresh", c=c.at("1"), z=library("z", "1.0.0").at("1"))["c"] == before["c"]
    assert "lost its version tag" in package.run("verify", *FILE).err
    package.run("update", "c", *FILE)
    assert sha(locked(package)["c"]) == moved


def test_a_commit_with_two_tags_has_the_version_that_was_asked_for(package, library):
    c = library("c", "1.0.0")
    c.repository.git("tag", "v2.0.0")
    frozen(package, c=c.at("1"))
    assert package.versions("tree") == {"c": "1.0.0"}


def test_a_missing_nested_entry_is_stale(package, library):
    before = frozen(package, a=library("a").release("1.0.0", c=library("c", "1.0.0").at("1")).at("1"))
    lock = json.loads(package.read(LOCK))
    lock["dependencies"]["a"]["dependencies"].clear()
    package.write(LOCK, lock).run("freeze", "--check", *FILE, code=1)
    package.run("freeze", *FILE)
    assert locked(package) == before


def test_why_not_tells_of_the_copy_that_it_would_take(package, library):
    c = library("c", "1.1.0", "1.2.0")
    frozen(package, c=c.at("1"), q=library("q").release("1.0.0", c=c.at("~1.1")).at("1"))
    answer = package.run("why-not", "c@1.2.0", *FILE).out
    assert "takes a further copy" in answer and "needs c ~1.1" in answer


def test_drift_is_by_repository_and_not_by_alias(workspace, library):
    c, other = library("c", "1.0.0", "2.0.0"), library("other", "3.0.0")
    for folder, declared in {"a": {"c": c.at("1")}, "b": {"cc": c.at("2")}, "d": {"c": other.at("3")}}.items():
        frozen(workspace(f"all/{folder}"), **declared)
    (drift,) = workspace("all").json("check", *FILE)["drift"]
    assert drift["versions"] == {"2.0.0": ["b"], "1.0.0": ["a"]}


def test_a_tree_that_cannot_be_checked_out_everywhere_is_locked_with_a_warning(package, library):
    kit = library("kit").release("1.0.0", files={"a:b.txt": "", "Data/x": "", "data/y": ""})
    kit.repository.git("update-index", "--add", "--cacheinfo", f"160000,{kit.commits['1.0.0']},inner")
    kit.repository.git("commit", "--quiet", "--message", "submodule")
    warnings = package.write("module.json", manifest(kit=kit.at(branch="main"))).run("freeze", *FILE).err
    assert all(fault in warnings for fault in ("inner is a git submodule", "a:b.txt has", "Data and data differ only"))
