"""Requirements that only a bundle has, and those that cannot be read."""

import pytest

import nfsolve

RULED_OUT = "2.0.0 is ruled out: the constraint on @o/v, 'one or two', cannot be read"


def downloads(registry):
    return [request.path.split("/")[-2] for request in registry.requests if request.path.endswith("/download")]


class TestNextflowInTheBundle:
    @pytest.fixture(autouse=True)
    def releases(self, registry, pipeline):
        for version, wanted in {"1.0.0": ">=23.04", "2.0.0": ">=24.04", "3.0.0": "!=25.04.0"}.items():
            registry.add("o/a", version, nextflow=wanted)
            del registry.releases["o/a"][version]["metadata"]["requires"]["nextflow"]
        pipeline.include("o/a")

    def test_only_chosen_releases_are_downloaded_and_only_once(self, pipeline, registry):
        assert pipeline.versions("freeze", "--nextflow-version", "25.04.0") == {"o/a": "2.0.0"}
        assert pipeline.versions("update", "--dry-run", "--nextflow-version", "25.04.1") == {"o/a": "3.0.0"}
        assert downloads(registry) == ["3.0.0", "2.0.0"]

    def test_bare_requirements_are_held_to_it_too(self, registry):
        found = nfsolve.resolve(
            {"o/a": "*"}, nextflow_version="25.04.0", options=nfsolve.Options(registries=registry.url)
        )
        assert [module.version for module in found.modules] == ["2.0.0"]

    def test_a_failed_download_does_not_pass_for_no_requirement(self, pipeline, registry):
        registry.fault = lambda request: request.path.endswith("/download") and (403, {}, b"")
        assert "3.0.0/download" in pipeline.run("freeze", "--nextflow-version", "25.04.0", code=3).err

    def test_the_promise_is_checked_at_no_cost_in_requests(self, pipeline, registry):
        pipeline.append("nextflow.config", "manifest.nextflowVersion = '!>=25.04.0'\n").run("freeze")
        assert downloads(registry) == []
        assert "3.0.0 needs Nextflow !=25.04.0, but nextflow.config:2 promises" in pipeline.run("install").err
        assert downloads(registry) == ["3.0.0"]


@pytest.mark.parametrize("listed", [True, False])
class TestUnreadableConstraint:
    @pytest.fixture(autouse=True)
    def releases(self, registry, pipeline, listed):
        registry.listed = listed
        registry.add("o/a", "1.0.0").add("o/a", "2.0.0", {"o/v": "one or two"}).add("o/v", "1.0.0")
        pipeline.include("@o/a")

    def test_its_release_alone_is_ruled_out_also_from_the_cache(self, pipeline):
        for flags in ([], ["--offline"]):
            report = pipeline.json("freeze", "--dry-run", *flags)
            assert [module["version"] for module in report["modules"]] == ["1.0.0"]
            assert report["warnings"] == [f"@o/a {RULED_OUT}"]

    def test_a_pin_on_it_is_explained(self, pipeline):
        error = pipeline.pin({"o/a": "2.0.0"}).run("freeze", code=1).err
        assert RULED_OUT in error and "nfsolve update" in error

    def test_it_is_why_an_older_pin_stays(self, pipeline):
        (held,) = pipeline.pin({"o/a": "1.0.0"}).json("freeze")["held_back"]
        assert held["reason"] == RULED_OUT

    def test_a_prerelease_may_take_its_place(self, pipeline, registry):
        registry.add("o/b", "1.0.0", {"o/v": "?"}).add("o/b", "1.0.0-rc.1")
        assert pipeline.include("@o/b").versions() == {"o/b": "1.0.0-rc.1"}

    def test_a_mirror_keeps_it_ruled_out(self, pipeline, workspace, tmp_path):
        pipeline.run("freeze")
        pipeline.run("mirror", tmp_path / "mirror", "--all-releases")
        other = workspace("other").use(tmp_path / "mirror").include("@o/a")
        assert other.json("freeze")["warnings"] == [f"@o/a {RULED_OUT}"]
