"""`publish`: what is checked, what is in the bundle, and where it goes."""

import gzip
import io
import os
import tarfile

import pytest

import nfsolve
from nfsolve.operations.token_scan import holds_token
from support.registry import module_files
from support.workspace import CLOSED_URL

TOKEN = "very-private-token"


@pytest.fixture
def author(workspace):
    def make(name="o/a", version="1.0.0", requires=None, **fields):
        folder = workspace(f"{name}-{version}")
        folder.env["NXF_REGISTRY_TOKEN"] = TOKEN
        for path, content in module_files(name, version, requires, **fields).items():
            folder.write(path, content)
        return folder

    return make


def members(bundle):
    with tarfile.open(fileobj=io.BytesIO(bundle), mode="r:gz") as archive:
        return {member.name: member.mode for member in archive}


def faults(folder, registry, *words):
    found = folder.json("publish", "--registry", registry.url, *words, code=1)
    assert found["status"] == "invalid" and not registry.published
    return found["faults"]


def test_a_module_is_posted_with_the_token_and_only_its_own_files(author, registry):
    registry.token = TOKEN
    folder = author().write("bin/tool", "#!/bin/sh\n").write("tests/main.nf.test", "")
    (folder / "bin/tool").chmod(0o700)
    for path in (".module-info", ".git/config", "modules/o/b/main.nf", "work/x", ".nextflow.log.1", "sub/meta.yml"):
        folder.write(path, "x")
    assert f"Published @o/a 1.0.0 to {registry.url}: 5 files" in folder.run("publish", "--registry", registry.url).out
    (posted,) = registry.published
    assert (posted["name"], posted["version"]) == ("o/a", "1.0.0")
    plain = dict.fromkeys(["README.md", "main.nf", "meta.yml", "tests/main.nf.test"], 0o644)
    assert members(posted["bundle"]) == plain | {"bin/tool": 0o755}


def test_the_bundle_depends_only_on_the_files(author, registry):
    folder = author()
    folder.run("publish", "--registry", registry.url)
    os.utime(folder / "main.nf", (1, 1))
    (folder / "meta.yml").chmod(0o600)
    folder.run("publish", "--registry", registry.url)
    assert registry.published[0]["bundle"] == registry.published[1]["bundle"]


def test_a_config_that_holds_the_token_stays_at_home(author, registry):
    folder = author().use(registry).append("nextflow.config", f"registry.apiKey = '{TOKEN}'\n")
    assert "nextflow.config is left out" in folder.run("publish").err
    assert "nextflow.config" not in members(registry.published[0]["bundle"])


def test_every_fault_is_listed_at_once(author, registry):
    registry.add("o/old", "1.0.0")
    needs = {"o/absent": "*", "o/old": "^2", "o/odd": "soon"}
    folder = author("o/a", "1.0", needs, description="", params=[{"name": "n", "type": "number"}])
    (folder / "README.md").unlink()
    (folder / "templates").symlink_to(folder.folder.parent)
    folder.write("data.bin", bytes(1 << 20))
    expected = ["README.md is missing", "limit of 1 MB; the largest is data.bin", "soon", "`description` is missing"]
    expected += ["meta.yml:3: the version '1.0' is not SemVer", "the type 'number'", "templates is not a plain file"]
    expected += ["@o/absent is not in the registry", "@o/old has no release ^2"]
    found = faults(folder, registry)
    assert all(part in fault for part, fault in zip(expected, found, strict=True)), found
    assert folder.run("publish", "--registry", registry.url, code=1).err.count("\n  - ") == len(expected)


def test_an_empty_folder_lacks_everything(workspace, registry):
    assert faults(workspace(), registry) == ["main.nf is missing", "README.md is missing", "meta.yml is missing"]


def test_dependencies_must_resolve_together(author, registry):
    registry.add_all({"o/b": {"1.0.0": {"o/d": "^1"}}, "o/c": {"1.0.0": {"o/d": "^2"}}})
    registry.add_all({"o/d": {"1.0.0": {}, "2.0.0": {}}})
    (fault,) = faults(author(requires={"o/b": "*", "o/c": "*"}), registry)
    assert all(name in fault for name in ("@o/b", "@o/c", "@o/d")), fault


@pytest.mark.parametrize("needed", ["o/a", "o/b"])
def test_dependencies_must_form_no_cycle(author, registry, needed):
    registry.add("o/b", "1.0.0", {"o/a": "*"})
    (fault,) = faults(author(requires={needed: "*"}), registry)
    assert "cycle" in fault and f"@{needed}" in fault


def test_a_release_is_never_replaced(author, registry):
    registry.fault = lambda request: request.body and (409, {}, b"")
    assert "already has @o/a 1.0.0" in author().run("publish", "--registry", registry.url, code=1).err
    registry.add("o/a", "1.0.0")
    assert "already has @o/a 1.0.0" in faults(author(), registry, "--dry-run")[0]


def test_a_failed_upload_is_not_repeated(author, registry):
    registry.fault = lambda request: request.body and (502, {}, b"")
    author().run("publish", "--registry", registry.url, code=3)
    assert sum(bool(request.body) for request in registry.requests) == 1


def test_without_a_token_it_says_how_to_set_one_before_any_request(author, registry):
    folder = author()
    folder.env.clear()
    error = folder.run("publish", "--registry", registry.url, code=3).err
    assert "NXF_REGISTRY_TOKEN" in error and "registry.apiKey" in error and not registry.requests
    assert "Would publish @o/a 1.0.0" in folder.run("publish", "-dry-run", "--registry", registry.url).out
    assert not registry.published


def test_a_dry_run_says_what_it_could_not_check(author):
    assert (
        "nothing was checked against the registry" in author().run("publish", "--dry-run", "--registry", CLOSED_URL).err
    )
    author("o/b", requires={"o/a": "*"}).run("publish", "--dry-run", "--registry", CLOSED_URL, code=3)


def test_a_folder_registry_comes_into_being_and_can_be_installed_from(author, workspace, tmp_path):
    store = tmp_path / "new" / "store"
    author("o/b").run("publish", "--dry-run", "--registry", store)
    assert not store.parent.exists()
    author("o/b").run("publish", "--registry", store)
    checksum = author(requires={"o/b": "^1"}).json("publish", "--registry", store)["checksum"]
    modules = workspace().use(store).include("@o/a").json("install")["modules"]
    assert [module["name"] for module in modules] == ["o/a", "o/b"] and modules[0]["checksum"] == checksum
    assert "never replaced" in author().run("publish", "--registry", store, code=1).err


def test_dependencies_may_be_in_a_later_registry(author, registry, tmp_path):
    registry.add("o/b", "1.0.0")
    author(requires={"o/b": "^1"}).run("publish", "--registry", tmp_path / "store", "--registry", registry.url)
    assert sorted(os.listdir(tmp_path / "store/o/a")) == ["1.0.0.json", "1.0.0.tar.gz"] and not registry.published


def test_a_new_release_is_seen_at_once(author, pipeline, registry):
    registry.add("o/a", "1.0.0")
    folder = author(version="1.1.0")
    folder.run("publish", "--registry", registry.url)
    registry.add("o/a", "1.1.0")
    assert pipeline.include("@o/a").versions() == {"o/a": "1.1.0"}


@pytest.mark.parametrize(("place", "word"), [("modules/o/a", "o/a"), ("modules/@o/a", "@o/a"), ("src/a", "src/a")])
def test_the_module_may_be_named_or_pointed_at(pipeline, registry, place, word):
    for path, content in module_files("o/a", "1.0.0").items():
        pipeline.write(f"{place}/{path}", content)
    assert pipeline.json("publish", word, "--dry-run")["name"] == "o/a"
    (pipeline / place / "README.md").unlink()
    assert faults(pipeline, registry, word) == [f"{place}/README.md is missing"]


def test_the_name_must_agree_with_the_manifest(author, registry):
    assert "the manifest names @o/a, not @o/b" in faults(author(), registry, "o/b")[0]


def test_a_git_registry_takes_commits_instead(author, git_repository):
    address = f"git+{git_repository('modules').url}"
    assert "commit the module" in author().run("publish", "--registry", address, code=2).err


def test_includes_that_the_bundle_cannot_meet_get_a_warning(author, registry):
    folder = author().include("o/other", "../beside/main").write(".env", "KEY=1\n")
    report = folder.json("publish", "--dry-run", "--registry", registry.url)
    assert [warning.split()[0] for warning in report["warnings"][:3]] == [".env", "main.nf:1:", "main.nf:2:"]


WRITTEN_OUT = [
    "registry.apiKey = 'sesame'",
    'profiles { ci { registry { apiKey = "sesame" } } }',
    "registry = [url: 'https://example.org', apiKey: 'sesame']",
    "registry['apiKey'] =\n    'sesame'",
    "registry.apiKey = /sesame/",
    "// registry.apiKey = '''sesame''' {",
    "registry { apiKey = System.getenv('T') ?: 'sesame' }",
    "registry.apiKey = env('T')\n    ?: 'sesame'",
    "registry.apiKey = \"${System.getenv('T') ?: 'sesame'}\"",
    "registry.apiKey = System.getenv().getOrDefault('T', 'sesame')",
    "def key = System.getenv('NXF_REGISTRY_TOKEN') ?: 'sesame'",
    "registry.auth.'example.org' = 'sesame'",
    "registry.auth['example.org:8443'] = 'sesame'",
    "registry { auth {\n 'a.org' = '${T}'\n 'b.org' = 'sesame'\n} }",
    "registry.auth = ['a.org': '${T}',\n 'b.org': 'sesame']",
    "registry.url = 'https://me:sesame@example.org'",
    "registry { url = ['https://example.org?token=sesame'] }",
    "export NXF_REGISTRY_TOKEN=sesame",
    "  NXF_REGISTRY_TOKEN: 'sesame'",
    "echo ${NXF_REGISTRY_TOKEN:-sesame}",
    f"curl -H 'Authorization: Bearer {TOKEN}'",
]
HARMLESS = [
    "registry.apiKey = '${T}'\nprocess.cpus = '2'",
    "registry { apiKey = \"$T\"; url = 'https://example.org' }",
    "registry.apiKey = System.getenv('T') ?: '' // see 'README'",
    "registry.apiKey = \"${System.getenv('T')}\"",
    "registry.apiKey = System.env['T'] ?: secrets.T",
    "registry.auth = ['a.org': '${T}', 'b.org:8443': env('U')]",
    "Set `registry.apiKey = '<token>'`, or NXF_REGISTRY_TOKEN=YOUR_TOKEN",
    "NXF_REGISTRY_TOKEN=$(cat token) nfsolve publish",
    "NXF_REGISTRY_TOKEN: ${{ secrets.TOKEN }}",
    "docker.registry = 'quay.io'\nauthor = 'me'",
]


@pytest.mark.parametrize("text", WRITTEN_OUT + HARMLESS)
def test_a_token_is_told_from_a_reference_to_one_in_any_encoding(text):
    saved = [text.encode(encoding) for encoding in ("utf-8", "utf-16", "utf-32-be")]
    saved += [gzip.compress(text.encode()), b"\xff\0" + text.replace("\n", "\r\n").encode()]
    assert {holds_token(content, [TOKEN]) for content in saved} == {text in WRITTEN_OUT}


def test_config_and_backups_with_a_token_are_left_out(author, registry):
    folder = author().write("tests/.env", "KEY=sesame\n").write("tests/fine.config", HARMLESS[0])
    private = ["tests/nextflow.config", "private.config", "nextflow.config~", ".nextflow.config.swp", "main.nf.bak"]
    for path in private:
        folder.write(path, WRITTEN_OUT[1])
    printed = folder.run("publish", "--registry", registry.url).text
    assert all(f"{path} is left out" in printed for path in [*private, "tests/.env"]) and "sesame" not in printed
    assert set(members(registry.published[0]["bundle"])) == {"README.md", "main.nf", "meta.yml", "tests/fine.config"}


def test_a_token_in_any_other_file_stops_publishing(author, registry):
    folder = author().append("README.md", WRITTEN_OUT[0]).write("bin/tool", TOKEN.encode("utf-16")).write(TOKEN, "")
    printed = folder.run("publish", "--json", "--registry", registry.url, code=1).text
    assert all(f"{path} holds a token" in printed for path in ("README.md", "bin/tool", "***"))
    assert TOKEN not in printed and "sesame" not in printed and not registry.published


def test_what_nextflow_cannot_use_gets_a_warning(author, registry):
    registry.add("o/b", "1.0.0")
    options = nfsolve.Options(registries=[registry.url])
    assert not nfsolve.publish(author(requires={"o/b": "1.0.0"}).folder, dry_run=True, options=options).warnings
    folder = author("o/3d", requires={"o/b": "^1"})
    (folder / "meta.yml").rename(folder / "meta.yaml")
    warnings = nfsolve.publish(folder.folder, dry_run=True, options=options).warnings
    assert all(part in w for part, w in zip(["no meta.yml", "a digit", "only exact"], warnings, strict=True))


def test_the_requirement_on_nextflow_is_read_as_nextflow_reads_it(author, registry):
    options = nfsolve.Options(registries=[registry.url])
    report = nfsolve.publish(author(nextflow="<> 25.04.0").folder, dry_run=True, options=options)
    assert not report.faults and not report.warnings
    (warning,) = nfsolve.publish(author(nextflow="^25.04").folder, dry_run=True, options=options).warnings
    assert "which Nextflow cannot read" in warning
    assert "requires.nextflow: 'soon'" in faults(author(nextflow="soon"), registry)[0]


@pytest.mark.parametrize(("first", "second"), [("1.0.0", "1.0.0+b"), ("1.0.0+a", "1.0.0"), ("1.0.0+a", "1.0.0+b")])
def test_build_metadata_makes_no_new_version(author, registry, tmp_path, first, second):
    registry.add("o/a", first)
    nfsolve.publish(author(version=first).folder, options=nfsolve.Options(registries=[tmp_path / "store"]))
    for target in (tmp_path / "store", registry.url):
        options = nfsolve.Options(registries=[target])
        (fault,) = nfsolve.publish(author(version=second).folder, dry_run=True, options=options).faults
        assert f"already has @o/a {first}, the same version as {second}" in fault


def test_a_repeated_key_is_a_fault(author, registry):
    folder = author().write("meta.yml", "name: o/a\nversion: 1.0.0\ndescription: A\nversion: 2.0.0\n")
    assert faults(folder, registry) == ["meta.yml:4: the key 'version' is given twice; keep one"]


def test_components_are_in_the_scope_of_the_module(author, registry):
    folder = author("acme/bam_qc").write(
        "meta.yml", "name: acme/bam_qc\nversion: 1.0.0\ndescription: QC\ncomponents: [qc/run]\n"
    )
    assert faults(folder, registry) == ["the dependency @acme/qc/run is not in the registry"]
