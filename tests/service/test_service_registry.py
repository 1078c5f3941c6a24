"""The registry that `nfsolve serve` offers under /api."""

import base64
import hashlib
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.git import version_of
from support.registry import module_files, tar_gz
from support.service import serving, wait_until

ROOT = "/api/v1/modules"
INTERFACE = {
    "keywords": ["bam"],
    "input": [[{"meta": {"type": "map"}}, {"reads": {"type": "file"}}]],
    "output": {"report": [{"*.html": {"type": "file"}}]},
}


def checksum_of(bundle):
    return f"sha256:{hashlib.sha256(bundle).hexdigest()}"


def put(folder, name, version, requires=None, **fields):
    for path, content in module_files(name, version, requires, **fields).items():
        folder.write(f"{name}/{version}/{path}", content)


def posted(name, version, files=None, **fields):
    bundle = tar_gz(module_files(name, version, **fields) | (files or {}))
    return {"version": version, "bundle": base64.b64encode(bundle).decode()}


def committed(kind, name, **fields):
    return {f"{kind}/{name}/{path}": content for path, content in module_files(name, "1.0.0", **fields).items()}


@pytest.fixture
def sources(workspace):
    folder = workspace("sources")
    put(folder, "o/samtools/view", "1.0.0")
    put(folder, "o/samtools/view", "1.1.0+b.2", **INTERFACE)
    put(folder, "o/align", "1.0.0", {"o/samtools/view": "^1.0.0"})
    put(folder, "o/releases", "1.0.0")
    return folder


@pytest.fixture(params=["folder", "git", "http", "http without metadata"])
def source(request, sources, git_repository, start_registry):
    if request.param == "folder":
        return sources.folder
    if request.param == "git":
        repository = git_repository("modules")
        repository.commit(committed("modules", "o/samtools/view"))
        repository.commit(committed("modules", "o/samtools/view", **INTERFACE))
        script = "include { VIEW } from '../../../modules/o/samtools/view'\nworkflow ALIGN {\n}\n"
        repository.commit(committed("subworkflows", "o/align") | {"subworkflows/o/align/main.nf": script})
        return f"git+{repository.url}"
    registry = start_registry(listed=request.param == "http")
    registry.add("o/samtools/view", "1.0.0").add("o/samtools/view", "1.1.0", **INTERFACE)
    return registry.add("o/align", "1.0.0", {"o/samtools/view": "^1.0.0"}).url


@pytest.fixture
def publishing(workspace, tmp_path):
    """A service whose folder does not exist yet."""
    folder = workspace("server")
    folder.env["NFSOLVE_SERVICE_TOKEN"] = "open-sesame"
    with serving(folder, tmp_path / "published") as service:
        service.token = "open-sesame"
        yield service


def test_any_source_is_offered_with_checksums_that_hold(workspace, source):
    view = f"{ROOT}/o%2Fsamtools%2Fview"
    with serving(workspace("server"), source) as service:
        releases = service.call(f"{view}/releases").json["releases"]
        assert len(releases) == 2
        for release in releases:
            download = service.call(f"{view}/{release['version']}/download")
            assert release["checksum"] == checksum_of(download.body)
            assert release["checksum"] == download.headers["X-NF-Module-Checksum"] == download.headers["X-Checksum"]
        latest = service.call(view).json["module"]["latest"]
        assert latest == service.call(f"{view}/{releases[0]['version']}").json["release"]
        metadata = latest["metadata"]
        assert (metadata["description"], metadata["componentName"]) == ("The o/samtools/view module", "SAMTOOLS_VIEW")
        assert [([item["name"] for item in c["items"]], c["tuple"]) for c in metadata["input"]] == [
            (["meta", "reads"], True)
        ]
        assert metadata["output"]["report"]["items"][0]["type"] == "file"
        assert service.call(f"{ROOT}/o%2Falign").json["module"]["kind"] == "Workflow"

        site = workspace("site").with_empty_cache().use(service)
        installed = site.json("install", "o/align")["modules"]
        assert installed == service.resolve("o/align").json["modules"]
        assert installed == workspace("direct").json("install", "o/align", "--registry", source)["modules"]
        assert (site / "modules/o/align/modules/o/samtools/view/main.nf").exists()
        assert [hit["name"] for hit in site.json("search", "samtools")["results"]] == ["o/samtools/view"]
        assert site.json("info", "o/samtools/view")["keywords"] == ["bam"]
        assert "o/samtools/view" in [module["name"] for module in service.call(f"{ROOT}/list").json["modules"]]


def test_names_may_have_plain_slashes(workspace, sources):
    with serving(workspace(), sources.folder) as service:
        for tail in ("releases", "1.0.0", "1.1.0+b.2", "1.1.0%2Bb.2/download"):
            encoded = service.call(f"{ROOT}/o%2Fsamtools%2Fview/{tail}")
            assert encoded.status == 200
            for name in ("o/samtools/view", "@o/samtools/view", "%40o%2fsamtools%2fview"):
                assert service.call(f"{ROOT}/{name}/{tail}").body == encoded.body
        whole = service.call(f"{ROOT}/o/samtools/view").json
        assert [release["version"] for release in whole.pop("releases")] == ["1.1.0+b.2", "1.0.0"]
        assert whole == service.call(f"{ROOT}/o%2Fsamtools%2Fview").json
        assert service.call(f"{ROOT}/o/releases").json["module"]["name"] == "o/releases"

        assert "no module @o/samtools" in service.call(f"{ROOT}/o/samtools").failure(404)
        assert "no release 9.0.0" in service.call(f"{ROOT}/o/align/9.0.0/download").failure(404)
        for name in ("..%2Fsources%2Fo%2Falign", "o/../o/align", "o%2F%00", "O/Align"):
            assert "not a module name" in service.call(f"{ROOT}/{name}/releases").failure(400)


def test_search_and_list(workspace, sources):
    with serving(workspace(), sources.folder) as service:

        def names(query, key):
            return [module["name"] for module in service.call(ROOT + query).json[key]]

        assert names("?query=bam", "results") == ["o/samtools/view"]
        assert names("?query=module&limit=2", "results") == ["o/align", "o/releases"]
        assert names("?query=module&kind=Workflow", "results") == names("/list?kind=Workflow", "modules") == ["o/align"]
        assert names("/list", "modules") == ["o/releases", "o/samtools/view"]
        first, second = (service.call(f"{ROOT}/list?size=1&page={page}").json for page in (1, 2))
        assert (first["last"], second["last"], second["totalSize"]) == (False, True, 2)
        assert second["modules"][0]["latest"]["version"] == "1.1.0+b.2"
        assert service.call(f"{ROOT}/list?size=500").json["size"] == 100
        for query in ("/list?page=0", "/list?kind=Plugin", "?limit=many", f"?query={'a' * 201}"):
            assert service.call(ROOT + query).failure(400)


def test_an_edited_source_folder_is_packed_anew(workspace, sources):
    def listed():
        return service.call(f"{ROOT}/o%2Freleases/releases").json["releases"][0]["checksum"]

    with serving(workspace(), sources.folder, "--list-ttl", 0) as service:
        before = listed()
        assert service.resolve("o/releases").json["modules"][0]["checksum"] == before
        sources.append("o/releases/1.0.0/main.nf", "// edited\n")
        assert before != listed() == checksum_of(service.call(f"{ROOT}/o%2Freleases/1.0.0/download").body)
        assert service.resolve("o/releases").json["modules"][0]["checksum"] == listed()


def test_new_commits_reach_search_and_list(workspace, git_repository):
    repository = git_repository("modules")
    repository.commit(committed("modules", "o/first"))
    with serving(workspace(), f"git+{repository.url}", "--list-ttl", 0.3) as service:
        assert service.call(f"{ROOT}?query=second").json["results"] == []
        commit = repository.commit(committed("modules", "o/second"))
        wait_until(lambda: service.call(f"{ROOT}?query=second").json["results"])
        wait_until(lambda: service.call(f"{ROOT}/list").json["totalSize"] == 2)
        assert service.resolve("o/second").versions == {"o/second": version_of(commit)}


def test_a_damaged_bundle_is_not_passed_on(workspace, registry):
    registry.add("o/view", "1.0.0").bundles[registry.checksum("o/view", "1.0.0")] = tar_gz({"main.nf": "other"})
    with serving(workspace(), registry) as service:
        assert "checksum mismatch" in service.call(f"{ROOT}/o%2Fview/1.0.0/download").failure(502)


def test_what_is_published_is_offered_at_once(publishing, workspace):
    assert publishing.resolve("o/new").json["status"] == "conflict"
    assert publishing.call(f"{ROOT}/list").json["modules"] == []
    author = workspace("author").with_empty_cache()
    author.env["NXF_REGISTRY_TOKEN"] = "open-sesame"
    for path, content in module_files("o/new", "1.0.0").items():
        author.write(path, content)
    checksum = author.json("publish", "--registry", publishing.url)["checksum"]
    assert publishing.resolve("o/new").json["modules"][0]["checksum"] == checksum
    assert publishing.call(f"{ROOT}/list").json["modules"][0]["latest"]["checksum"] == checksum
    assert "never replaced" in author.run("publish", "--registry", publishing.url, code=1).text


def test_a_release_is_never_replaced(publishing):
    rivals = [posted("o/new", "1.0.0", description=f"Rival {number}") for number in range(6)]
    with ThreadPoolExecutor(6) as clients:
        answers = list(clients.map(lambda body: publishing.call(f"{ROOT}/o%2Fnew", body), rivals))
    statuses = [answer.status for answer in answers]
    assert sorted(statuses) == [201] + [409] * 5
    winner = statuses.index(201)
    download = publishing.call(answers[winner].json["downloadUrl"].removeprefix(publishing.origin))
    assert download.body == base64.b64decode(rivals[winner]["bundle"])


def test_an_unfit_release_is_refused(publishing, tmp_path):
    valid = posted("o/new", "1.0.0")
    cases = [
        ("o/new", {"version": "1.0.0"}, 400, "missing required field `bundle`"),
        ("o/new", valid | {"bundle": "not base64"}, 400, "base64"),
        ("o/new", valid | {"bundle": [31, 300]}, 400, "$.bundle[1]"),
        ("o/new", posted("o/new", "1.0.0", {"a.config": "registry.apiKey = 'k1'"}), 400, "a.config holds a token"),
        ("o/new", valid | {"bundle": "AAAB"}, 400, "not a valid tar.gz"),
        ("o/new", valid | {"version": "../2.0.0"}, 400, "the manifest has the version '1.0.0'"),
        ("o/other", valid, 400, "the manifest names @o/new"),
        ("o/new", posted("o/new", "1.0"), 400, "not SemVer"),
        ("o/new", posted("o/new", "1.0.0", {"meta.yml": "name: ["}), 400, "meta.yml"),
        ("o/new", posted("o/new", "1.0.0", {"../escape": "x"}), 400, "outside the module's folder"),
        ("o/new/2.0.0.json", posted("o/new/2.0.0.json", "1.0.0"), 400, "a release of another module"),
        ("o/new", posted("o/new", "1.0.0", {"data": "x" * (1 << 20)}), 413, "limit of 1 MB"),
    ]
    for name, body, status, reason in cases:
        assert reason in publishing.call(f"{ROOT}/{name}", body).failure(status)
    publishing.token = "wrong"
    assert publishing.call(f"{ROOT}/o/new", valid).failure(401)
    assert list((tmp_path / "published").iterdir()) == []


@pytest.mark.parametrize("lacking", ["token", "folder"])
def test_publishing_needs_a_token_and_a_folder(workspace, sources, registry, lacking):
    folder, before = workspace(), sources.files()
    folder.env = {} if lacking == "token" else {"NFSOLVE_SERVICE_TOKEN": "open-sesame", "NXF_REGISTRY_TOKEN": "key"}
    with serving(folder, sources.folder if lacking == "token" else registry) as service:
        service.token = "open-sesame"
        assert "has a token and serves a folder" in service.call(f"{ROOT}/o%2Fnew", posted("o/new", "1.0.0")).failure(
            403
        )
    assert sources.files() == before and registry.published == []


def test_the_largest_bundle_may_come_as_signed_bytes(publishing):
    bundle = tar_gz(module_files("o/new", "1.0.0") | {"data": random.Random(0).randbytes((1 << 20) - 1000)})
    answer = publishing.call(f"{ROOT}/o%2Fnew", {"version": "1.0.0", "bundle": memoryview(bundle).cast("b").tolist()})
    assert answer.status == 201
    assert publishing.call(f"{ROOT}/o%2Fnew/1.0.0/download").body == bundle


def test_build_metadata_makes_no_new_version(publishing):
    assert publishing.call(f"{ROOT}/o%2Fnew", posted("o/new", "1.0.0")).status == 201
    assert "the same version as 1.0.0+b" in publishing.call(f"{ROOT}/o%2Fnew", posted("o/new", "1.0.0+b")).failure(409)
