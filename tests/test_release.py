"""The wheel works where it is installed, and CI tries the versions of Python that it claims."""

import json
import os
import subprocess
import sys
import venv
import zipfile

import yaml

import nfsolve
from support.examples import TOOLS
from support.packaging import PYPROJECT, ROOT, copy_sources, offline_environment


def run(*command, **settings):
    process = subprocess.run(command, capture_output=True, text=True, **settings)
    assert process.returncode == 0, process.stdout + process.stderr
    return process.stdout


def test_the_wheel_installs_elsewhere_and_updates_a_pipeline(tmp_path, pipeline, registry):
    sources = copy_sources(tmp_path / "sources")
    expected = {
        os.path.relpath(os.path.join(folder, name), sources)
        for folder, _, names in os.walk(sources / "nfsolve", followlinks=True)
        for name in names
    }
    # This makes the sdist, and the wheel from that.
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", sources)
    wheel = tmp_path / "dist" / f"nfsolve-{nfsolve.__version__}-py3-none-any.whl"
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected

    programs = tmp_path / "elsewhere" / "bin"
    venv.create(programs.parent, symlinks=True)
    env = os.environ | offline_environment(tmp_path / "libraries")
    run(sys.executable, "-m", "pip", "--python", programs / "python", "install", wheel, env=env)

    def installed(*arguments):
        return run(programs / "nfsolve", *arguments, cwd=pipeline.folder, env=env)

    registry.add_all(TOOLS)
    pipeline.include("o/align")
    installed("install", "o/align@1.0.0")
    installed("update")
    assert "o/align 2.0.0" in pipeline.read("modules/o/align/main.nf")
    assert json.loads(installed("verify", "--json"))["status"] == "ok"
    installed("check", "--html", "report.html")
    assert "</html>" in pipeline.read("report.html")


def test_ci_runs_on_the_oldest_and_the_newest_python():
    project = PYPROJECT["project"]
    supported = [line.split()[-1] for line in project["classifiers"] if "Python :: 3." in line]
    job = yaml.safe_load((ROOT / ".github/workflows/ci.yml").read_text())["jobs"]["test"]
    assert job["strategy"]["matrix"]["python"] == [supported[0], supported[-1]]
    assert project["requires-python"] == f">={supported[0]}"
    assert job["steps"][-1] == {"run": ".ci/run"}
