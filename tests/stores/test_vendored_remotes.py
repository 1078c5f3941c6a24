"""Which remote and branch a vendored module comes from, and what modules.json says of it."""

import json
import shutil

import pytest

from nfsolve.pipeline.git_remote import Remote
from nfsolve.stores.vendored.components import NamedRemote
from support.git import vendor

A, B, C, D, W, X = "modules/o/a", "modules/o/b", "modules/o/c", "modules/o/d", "subworkflows/o/w", "modules/them/x"
PUBLIC = "https://example.org/o/modules.git"


def modules(*paths, note="first"):
    files = {f"{path}/main.nf": f"process {path[-1].upper()} {{}}\n// {note}\n" for path in paths}
    return files | {f"{path}/meta.yml": f"name: {path[-1]}\n" for path in paths}


def workflow(included, **component):
    script = f"include {{ {included[-1].upper()} }} from '../../../{included}/main'\nworkflow W {{}}\n"
    item = json.dumps({included[-1]: component}) if component else included[-1]
    return {f"{W}/main.nf": script, f"{W}/meta.yml": f"name: w\ncomponents:\n  - {item}\n"}


def records(pipeline, path):
    kind, organisation, name = path.split("/", 2)
    repos = json.loads(pipeline.read("modules.json"))["repos"]
    found = {url: repo.get(kind, {}).get(organisation, {}).get(name) for url, repo in repos.items()}
    return [(url, record["branch"], record["git_sha"]) for url, record in found.items() if record]


@pytest.fixture
def upstream(git_repository):
    repository = git_repository("upstream")
    repository.first = repository.commit(modules(A, B, C, D))
    return repository


@pytest.fixture
def fork(git_repository, upstream):
    repository = git_repository("fork")
    repository.git("pull", "--quiet", upstream.url, "main")
    repository.git("switch", "--quiet", "--create", "fix")
    return repository


@pytest.fixture
def pipeline(workspace):
    return workspace().include()


class TestNewModule:
    @pytest.mark.parametrize("from_upstream", [[B, C], [B]], ids=["most", "a tie"])
    def test_a_fork_that_is_listed_first_is_not_its_source(self, pipeline, upstream, fork, from_upstream):
        # https://github.com/nf-core/tools/issues/2155
        vendor(pipeline, fork, A, fork.commit(modules(A, note="fixed")), branch="fix")
        for path in from_upstream:
            vendor(pipeline, upstream, path, upstream.first)
        newest = upstream.commit(modules(D, note="new"))
        assert "is new to" not in pipeline.run("install", "o/d").text
        assert records(pipeline, D) == [(upstream.url, "main", newest)]

    def test_one_that_only_the_fork_has_is_recorded_there(self, pipeline, upstream, fork):
        commit = fork.commit(modules("modules/o/e"))
        vendor(pipeline, upstream, B, upstream.first)
        vendor(pipeline, fork, A, commit, branch="fix")
        pipeline.run("install", "o/e")
        assert records(pipeline, "modules/o/e") == [(fork.url, "fix", commit)]

    def test_it_comes_from_where_its_workflow_does(self, pipeline, upstream, fork):
        for path in (A, B, C):
            vendor(pipeline, upstream, path, upstream.first)
        vendor(pipeline, fork, W, fork.commit(workflow(A)), branch="fix")
        newest = fork.commit(workflow(D) | modules(D, note="forked"))
        pipeline.run("update")
        assert records(pipeline, D) == [(fork.url, "fix", newest)]

    def test_one_of_a_new_organisation_is_recorded_under_the_remote_that_has_it(self, pipeline, upstream, fork):
        vendor(pipeline, upstream, B, upstream.first)
        commit = fork.commit(modules(X))
        vendor(pipeline, fork, A, commit, branch="fix")
        pipeline.run("install", "them/x")
        assert records(pipeline, X) == [(fork.url, "fix", commit)]


class TestComponents:
    @pytest.fixture
    def theirs(self, git_repository, pipeline, upstream):
        vendor(pipeline, upstream, A, upstream.first)
        repository = git_repository("theirs")
        repository.git("switch", "--quiet", "--create", "trunk")
        repository.on = {"trunk": repository.commit(modules(X))}
        repository.git("switch", "--quiet", "--create", "dev")
        repository.on["dev"] = repository.commit(modules(X, note="dev"))
        repository.git("switch", "--quiet", "trunk")
        return repository

    @pytest.mark.parametrize("branch", ["dev", None])
    @pytest.mark.parametrize("through_clone", [False, True])
    def test_remote_and_branch_are_followed_and_named(self, pipeline, upstream, theirs, branch, through_clone):
        # https://github.com/nf-core/tools/issues/3175
        upstream.commit(workflow(X, git_remote=theirs.url, branch=branch))
        text = pipeline.run("install", "o/w", *["--registry", upstream.folder] * through_clone).text
        branch = branch or "trunk"
        assert records(pipeline, X) == [(theirs.url, branch, theirs.on[branch])]
        assert f"{theirs.url} (branch {branch}) is new to modules.json, for @them/x" in text
        assert "is new to" not in pipeline.run("update").text

    def test_the_release_that_is_asked_for_decides(self, pipeline, upstream, theirs):
        old = upstream.commit(workflow(X, git_remote=theirs.url, branch="dev"))
        upstream.commit(workflow(X, git_remote=theirs.url, branch="trunk"))
        pipeline.run("install", f"o/w@0.0.0-{old[:7]}")
        assert records(pipeline, X) == [(theirs.url, "dev", theirs.on["dev"])]

    def test_a_public_workflow_cannot_name_a_local_path(self, pipeline, upstream, theirs):
        upstream.commit(workflow(X, git_remote=theirs.url))
        before = pipeline.replace("modules.json", upstream.url, PUBLIC).files()
        outcome = pipeline.run("install", "o/w", "--registry", upstream.folder, code=1)
        assert f"{W}/meta.yml:3" in outcome.err and "only from a local remote" in outcome.err
        assert pipeline.files() == before

    def test_a_refused_remote_in_an_old_release_is_no_obstacle(self, pipeline, upstream, theirs):
        upstream.commit(workflow(X, git_remote="git://127.0.0.1/theirs"))
        newest = upstream.commit(workflow(A))
        pipeline.run("install", "o/w")
        assert records(pipeline, W) == [(upstream.url, "main", newest)]

    def test_check_follows_none(self, pipeline, upstream, theirs, tmp_path):
        vendor(pipeline, upstream, W, upstream.commit(workflow(A)))
        upstream.commit(workflow(X, git_remote=theirs.url))
        pipeline.env["GIT_TRACE"] = str(tmp_path / "trace")
        pipeline.run("check")
        trace = (tmp_path / "trace").read_text()
        assert str(upstream.folder) in trace and str(theirs.folder) not in trace

    @pytest.mark.parametrize(
        ("url", "is_followed"),
        [
            (PUBLIC, True),
            ("ssh://git@example.org:2222/o/modules", True),
            ("git@example.org:o/modules.git", True),
            ("http://example.org/o/modules", False),
            ("git://example.org/o/modules", False),
            ("https://me:secret@example.org/o/modules", False),
            ("https://example.org/o/modules#dev", False),
            ("ssh://-option/modules", False),
            ("ext::command", False),
            ("file:///srv/modules", False),
            ("../modules", False),
        ],
    )
    def test_only_https_and_ssh_are_followed(self, url, is_followed):
        assert (NamedRemote(Remote(url), "meta.yml:1").why_not_followed(Remote(PUBLIC)) == "") is is_followed


class TestStandIn:
    def test_a_clone_is_recorded_as_the_remote_whose_commits_it_has(self, pipeline, upstream):
        vendor(pipeline, upstream, A, upstream.first)
        commit = upstream.commit(modules(X))
        pipeline.replace("modules.json", upstream.url, PUBLIC).run("install", "them/x", "--registry", upstream.folder)
        assert records(pipeline, X) == [(PUBLIC, "main", commit)]

    @pytest.mark.parametrize("repos", [{}, {PUBLIC: {}}])
    def test_a_clone_is_recorded_as_its_origin(self, pipeline, upstream, repos):
        upstream.git("remote", "add", "origin", PUBLIC.replace("//", "//me:secret@"))
        pipeline.write("modules.json", {"repos": repos}).run("install", "o/a", "--registry", upstream.folder)
        assert records(pipeline, A) == [(PUBLIC, "main", upstream.first)]

    def test_an_unrelated_repository_is_recorded_as_itself(self, pipeline, upstream, git_repository):
        vendor(pipeline, upstream, A, upstream.first)
        other = git_repository("other")
        other.git("remote", "add", "origin", PUBLIC)
        commit = other.commit(modules("modules/o/e"))
        pipeline.run("install", "o/e", "--registry", other.folder, "--registry", upstream.folder)
        assert records(pipeline, "modules/o/e") == [(PUBLIC, "main", commit)]

    def test_a_clone_does_not_replace_the_remote_of_another_organisation(self, pipeline, upstream, git_repository):
        theirs = git_repository("theirs")
        vendor(pipeline, upstream, A, upstream.first)
        vendor(pipeline, theirs, X, theirs.commit(modules(X)))
        newest = theirs.commit(modules(X, note="new"))
        pipeline.run("update", "--registry", upstream.folder)
        assert records(pipeline, X) == [(theirs.url, "main", newest)]

    def test_a_path_that_stands_in_for_nothing_gets_a_warning(self, pipeline, upstream):
        outcome = pipeline.write("modules.json", {"repos": {}}).run("install", "o/a", "--registry", upstream.folder)
        assert "works only on this machine" in outcome.text


def test_one_folder_under_two_remotes(pipeline, upstream, fork):
    # https://github.com/nf-core/tools/issues/2157
    vendor(pipeline, upstream, A, upstream.first)
    vendor(pipeline, fork, A, fork.commit(modules(A, note="fixed")), branch="fix")
    assert f"{upstream.url} (modules.json:8) and {fork.url} (modules.json:21)" in pipeline.run("freeze").text
    pipeline.run("remove", "o/a")
    assert records(pipeline, A) == []


@pytest.mark.parametrize("command", ["install", "check"])
def test_a_clone_that_lacks_a_recorded_commit_is_fetched(pipeline, upstream, command):
    # https://github.com/astral-sh/uv/issues/4378
    vendor(pipeline, upstream, A, upstream.first)
    pipeline.run("check")
    vendor(pipeline, upstream, A, upstream.commit(modules(A, note="newer")))
    if command == "install":
        shutil.rmtree(pipeline / A)
        pipeline.run("install")
        assert "newer" in pipeline.read(f"{A}/main.nf")
    else:
        assert pipeline.json("check")["pipelines"][0]["modules"][0]["releases_behind"] == 0
