"""Files as people save them give the same result as clean ones, or a message that names the place and the cause."""

import codecs
import stat

import pytest

WAYS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "Latin-1": lambda text: text.encode("latin-1"),
    "tabs": lambda text: text.replace("    ", "\t").encode(),
}
FILES = {
    "nextflow.config": "// café\nincludeConfig 'conf/où.config'\nmodules {\n    '@o/a' = '1.1.0' // né\n}\n// end\n",
    "main.nf": "// café\ninclude { A } from '@o/a'\ninclude {\n    B\n} from './mes étapes/b'\n",
    "mes étapes/b.nf": "include { B } from '@o/b'\ninclude { C } from '@o/c'\ninclude { V } from '../modules/o/v'\n",
    "meta.yaml": "# café\ndependencies:\n  o/b: 1.10\n",
    "nextflow_spec.json": '{\n    "name": "café",\n    "modules": {\n        "@o/c": "1.1.0"\n    }\n}\n',
    "modules.json": '{\n    "name": "café",\n    "repos": {"file:///none": {"modules": {"o": {"v": '
    f'{{"branch": "main", "git_sha": "{"a" * 40}", "installed_by": ["modules"]}}}}}}}}}}\n}}\n',
}
EXPECTED = {"o/a": "1.1.0", "o/b": "1.10.0", "o/c": "1.1.0", "o/v": "0.0.0-aaaaaaa"}


@pytest.fixture
def saved(workspace, registry):
    registry.add_all({name: {"1.1.0": {}, "1.10.0": {}, "2.0.0": {}} for name in ("o/a", "o/b", "o/c")})

    def save(way=str.encode, name="mon pipeline préféré"):
        folder = workspace(name).write("modules/o/v/main.nf", "").write("modules/o/v/meta.yml", "name: v\n")
        for path, text in (FILES | {"conf/où.config": f"registry.url = '{registry.url}'\n"}).items():
            folder.write(path, way(text))
        return folder

    return save


@pytest.mark.parametrize("way", WAYS)
def test_the_result_is_the_same_and_edits_are_saved_the_same_way(saved, way):
    clean, folder = saved(name="clean"), saved(WAYS[way])
    assert clean.versions() == folder.versions() == EXPECTED
    for path in ("nextflow.config", "nextflow_spec.json"):
        assert clean.read(path) != FILES[path]
        assert (folder / path).read_bytes() == WAYS[way](clean.read(path))


def test_no_final_newline(saved):
    folder = saved(lambda text: text.rstrip().encode())
    assert folder.versions() == EXPECTED
    assert folder.read("nextflow.config").endswith("}\n// end") and folder.read("nextflow_spec.json").endswith("}")


def test_a_block_is_not_swallowed_by_a_comment_on_the_last_line(pipeline, registry):
    registry.add("o/a", "1.0.0")
    pipeline.append("nextflow.config", "// no newline").include("@o/a").run("freeze")
    pipeline.run("freeze", "--check")


def test_a_manifest_copied_from_a_web_page(saved):
    assert saved().write("meta.yaml", "dependencies:\n\xa0\xa0o/b:\xa01.10\n").versions() == EXPECTED


@pytest.mark.parametrize("mode", [0o600, 0o775])
def test_an_edited_file_keeps_its_mode(saved, mode):
    folder = saved()
    paths = [folder / "nextflow.config", folder / "nextflow_spec.json"]
    for path in paths:
        path.chmod(mode)
    assert folder.versions() == EXPECTED
    assert [stat.S_IMODE(path.stat().st_mode) for path in paths] == [mode, mode]


def test_a_read_only_file_is_named_and_nothing_changes(saved):
    folder = saved()
    (folder / "nextflow_spec.json").chmod(0o444)
    before = folder.files()
    assert "nextflow_spec.json: the file is read-only" in folder.run("freeze", code=2).err
    assert folder.files() == before


def test_links_are_followed_and_stay_links(saved, workspace, tmp_path):
    folder = saved()
    for name in ("nextflow.config", "conf", "modules"):
        (folder / name).rename(tmp_path / name)
        (folder / name).symlink_to(tmp_path / name)
    (tmp_path / "shortcut").symlink_to(folder.folder)
    assert workspace("elsewhere").versions("freeze", "-C", "../shortcut") == EXPECTED
    assert (folder / "nextflow.config").is_symlink() and "checksum" in (tmp_path / "nextflow.config").read_text()


MARKERS = "<<<<<<< HEAD\n'@o/a' = '1.1.0'\n=======\n'@o/a' = '2.0.0'\n>>>>>>> other\n"


@pytest.mark.parametrize(
    ("path", "content", "line", "cause"),
    [
        ("nextflow.config", "\nprocess {\n", 2, "this { is never closed"),
        ("nextflow.config", "a = 1\r\nb = 'open\r\n", 2, "this string is never closed"),
        ("nextflow.config", "a = /open\n", 1, "this string is never closed"),
        ("nextflow.config", "\n\n/* open\n", 3, "this comment is never closed"),
        ("nextflow.config", "modules {\n  '@o/a' = 1.10\n}\n", 2, "must be a plain string in quotes, not 1.10"),
        ("nextflow.config", "modules {\n  '@o/a' = '^1'\n}\n", 2, "a pin is one exact version"),
        ("nextflow.config", "registry.url = params.where\n", 1, "never evaluated"),
        # https://github.com/astral-sh/uv/issues/11185
        ("nextflow.config", f"modules {{\n{MARKERS}}}\n", 2, "unresolved merge conflict"),
        ("nextflow.config", b"a = 1\n\0\0\0", 2, "not a text file"),
        ("nextflow.config", "a = 1".encode("utf-16")[:-1], 1, "damaged UTF-16"),
        ("main.nf", "include { A } from '@o/a'\r\rinclude { B } '@o/b'\r", 3, "expected include { NAME } from"),
        ("meta.yaml", "dependencies:\n\to/b: 1.10\n", 2, "indented with a tab"),
        ("meta.yaml", "dependencies:\n  @o/b: 1.10\n", 2, "needs quotes"),
        ("meta.yaml", "dependencies:\n  o/b: newest\n", 2, "newest"),
        ("meta.yaml", "```yaml\nname: x\n```\n", 1, "Markdown"),
        ("meta.yaml", f"name: x\n{MARKERS}", 2, "unresolved merge conflict"),
        ("nextflow_spec.json", '{"modules": {\n"@o/c": 1.10}}', 2, "must be a string in quotes"),
        ("nextflow_spec.json", '{"modules": {"@o/c": "1.1.0",}}', 1, "a comma after the last item"),
        ("nextflow_spec.json", '{"modules": {"@o/c": "1.1.0", "@o/c": "2.0.0"}}', 1, "given twice"),
        ("nextflow_spec.json", '{"modules": {"@o/c": "1.1.0",\n"o/c": "2.0.0"}}', 2, "already pinned"),
        ("modules.json", "{\n// ours\n}", 2, "JSON has no comments"),
        ("modules.json", "", 1, "the file is empty"),
    ],
)
def test_a_file_that_cannot_be_read_is_named_and_nothing_changes(saved, path, content, line, cause):
    folder = saved().write(path, content)
    before = folder.files()
    error = folder.run("freeze", code=2).err
    assert error.startswith(f"error: {path}:{line}: ") and cause in error
    assert folder.files() == before
