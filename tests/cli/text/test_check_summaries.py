"""What `check` says where a short word would mislead."""

from support.git import vendor


def test_a_pipeline_with_no_managed_modules_is_not_a_bare_ok(workspace):
    pipeline = workspace().include()
    lines = pipeline.run("check", "--html", "page.html").out.splitlines()
    assert lines[1].split(maxsplit=3) == [".", "ok", "-", "no managed modules"]
    assert "1 pipeline: 1 ok; 1 with no managed modules" in lines
    assert "1 pipeline with no managed modules" in pipeline.read("page.html")
    assert pipeline.json("check")["pipelines"][0]["status"] == "ok"


def test_uses_tells_an_unused_copy_from_a_direct_one(workspace, git_repository):
    repository, pipeline = git_repository("modules"), workspace().include("./modules/o/used")
    commit = repository.commit({f"modules/o/{name}/main.nf": "process STEP {}\n" for name in ("used", "spare")})
    for name, word in (("used", "direct"), ("spare", "unused")):
        vendor(pipeline, repository, f"modules/o/{name}", commit)
        text = pipeline.run("check", "--uses", name).out
        assert text.partition("Used by:\n")[2].splitlines()[0].endswith(word) and "no managed" not in text
        assert pipeline.json("check", "--uses", name)["uses"][0]["unused"] is (word == "unused")
