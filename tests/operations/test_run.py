"""`run`, up to the process boundary: a script named `nextflow` reports how it was called."""

import json
import signal
import sys

import pytest

PARAMETERS = [
    {"name": kind, "type": kind, "description": f"Some {kind}"}
    for kind in ("boolean", "integer", "float", "string", "file", "path")
]
REPORT = "import json, os, sys; print(json.dumps([os.getcwd(), *sys.argv[1:]]))"


@pytest.fixture
def stand_in(pipeline, workspace, registry):
    registry.add("o/a", "1.0.0", params=PARAMETERS)
    pipeline.env["PATH"] = str(workspace("bin").folder)

    def put(code=REPORT):
        workspace("bin").write("nextflow", f"#!{sys.executable}\n{code}\n")
        (workspace("bin") / "nextflow").chmod(0o755)

    put()
    return put


def handed_over(folder, *words):
    return json.loads(folder.run("run", *words).out)[1:]


def test_the_module_is_installed_and_each_argument_arrives_as_it_is(pipeline, stand_in):
    words = ["--string", "a b; $(touch x) '*'", "-profile", "docker", "-resume", "--outdir=é"]
    assert handed_over(pipeline, "o/a", *words) == ["module", "run", "o/a", *words]
    assert (pipeline / "modules/o/a/main.nf").exists() and not (pipeline / "x").exists()


def test_nextflow_starts_in_the_project(pipeline, workspace, stand_in):
    elsewhere = workspace("elsewhere")
    elsewhere.env = pipeline.env
    assert json.loads(elsewhere.run("run", "-C", pipeline.folder, "o/a").out)[0] == str(pipeline.folder)


def test_a_scoped_module_is_run_by_its_path(pipeline, stand_in):
    assert handed_over(pipeline.include("@o/a"), "o/a") == ["module", "run", "./modules/@o/a/main.nf"]


def test_after_two_dashes_even_our_own_options_are_passed_on(pipeline, stand_in):
    assert handed_over(pipeline, "o/a", "--", "--json", "--help")[3:] == ["--json", "--help"]


def test_an_installed_module_runs_as_pinned_with_no_network(pipeline, registry, stand_in):
    pipeline.run("run", "o/a")
    registry.add("o/a", "2.0.0").requests.clear()
    pipeline.with_empty_cache().run("run", "o/a", "--integer", "1")
    assert "1.0.0" in pipeline.read("modules/o/a/main.nf") and not registry.requests
    pipeline.run("run", "o/a@2.0.0")
    assert "2.0.0" in pipeline.read("modules/o/a/main.nf")


def test_a_module_with_local_edits_runs_with_a_warning(pipeline, stand_in):
    pipeline.run("install", "o/a")
    outcome = pipeline.append("modules/o/a/main.nf", "// mine\n").run("run", "o/a")
    assert "warning" in outcome.err and "module" in outcome.out and "mine" in pipeline.read("modules/o/a/main.nf")


def test_the_exit_code_is_that_of_nextflow(pipeline, stand_in):
    stand_in("print('log'); raise SystemExit(42)")
    pipeline.run("run", "o/a", code=42)
    found = pipeline.json("run", "o/a", code=42)
    assert found == {"status": "failed", "command": ["nextflow", "module", "run", "o/a"], "exit_code": 42}


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_nextflow_gets_the_chance_to_clean_up(pipeline, stand_in, flags):
    stand_in(
        "import signal, sys, time\nsignal.signal(signal.SIGTERM, lambda *_: sys.exit(7))\n"
        "print('started', file=sys.stderr, flush=True)\ntime.sleep(60)"
    )
    with pipeline.start("run", "o/a", *flags) as process:
        assert "started\n" in process.stderr
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 7


def test_values_of_the_right_types_pass(pipeline, stand_in):
    pipeline.write("data/a.fq", "")
    words = ["--boolean", "--integer", "-3", "--float=1e-5", "--string", "7", "--path", "not/yet", "--boolean", "False"]
    words += ["--file", "data/a.fq", "--file", "data/*.fq", "--file", "s3://bucket/a.fq"]
    assert handed_over(pipeline, "o/a", *words)[3:] == words


def test_all_wrong_values_are_listed_before_anything_is_written(pipeline, stand_in):
    before = pipeline.files()
    words = ["--boolean", "yes", "--integer", "1.5", "--float", "nan", "--file", "no.fq", "--file", ".", "--path="]
    outcome = pipeline.run("run", "o/a", *words, "--string", code=2)
    assert [line.strip() for line in outcome.err.splitlines()] == [
        "error: --boolean must be true or false, not 'yes'",
        "--integer must be an integer, not '1.5'",
        "--float must be a float, not 'nan'",
        "--file must be a file, but 'no.fq' does not exist",
        "--file must be a file, but '.' is a folder",
        "--path must be a path, not empty",
        "--string needs a value of type string",
        "`nfsolve run o/a --help` lists the parameters",
    ]
    assert not outcome.out and pipeline.files() == before


def test_a_misspelt_parameter_gets_a_warning(pipeline, stand_in):
    assert "did you mean --integer?" in pipeline.run("run", "o/a", "--intger", "1").err


def test_help_lists_the_parameters_and_writes_nothing(pipeline, stand_in):
    before = pipeline.files()
    assert "  --integer  integer  Some integer\n" in pipeline.run("run", "o/a", "--help").out
    assert pipeline.files() == before


def test_without_nextflow_it_gives_the_command(pipeline, stand_in, tmp_path):
    (tmp_path / "bin/nextflow").write_text("no interpreter line")
    assert "bin/nextflow: cannot be run" in pipeline.run("run", "o/a", code=2).err
    (tmp_path / "bin/nextflow").unlink()
    assert "nextflow module run o/a --string 'a b'" in pipeline.run("run", "o/a", "--string", "a b", code=2).err


def test_an_unknown_module_is_not_handed_over(pipeline, stand_in):
    outcome = pipeline.run("run", "o/absent", code=1)
    assert "@o/absent" in outcome.err and not outcome.out
