"""Working with the page, on a laptop and on a phone."""

import shlex
from contextlib import ExitStack

import pytest

from nfsolve.cli.page.report import write_page
from nfsolve.declared_software.summary import PackageQuery
from nfsolve.results.check import Check, ComparedWith, HeldModule, PipelineCheck, UpdatePlan, Use, drift
from nfsolve.results.findings import Finding
from nfsolve.results.resolution import Fix
from nfsolve.results.software import DeclaredPackage, ModuleSoftware, Package, PipelineSoftware, Software
from support.browser import opened, rows
from support.site import Site
from support.workspace import Workspace

WHERE = "subworkflows/local/prepare_references/main.nf:282"
BROKEN = Finding("broken", "o/m1", "RTGTOOLS_FORMAT has no output out; " + "it has sdf and versions, " * 6, WHERE)
STEPS = (
    Fix(edit=WHERE, message="mend the call"),
    Fix(edit="main.nf:3", message="and this one"),
    Fix(("update", "--fix", "-C", "rna seq"), message="then see `git diff`"),
)


def held(behind):
    return tuple(HeldModule(f"o/m{n}", f"1.{9 - behind}.0", True, "1.9.0", behind) for n in range(60))


def tools_of(path, **declared):
    """Each keyword is a module, with its one `name=version`."""
    found = {f"o/{module}": text.split("=") for module, text in declared.items()}
    modules = tuple(
        ModuleSoftware(module, "1", None, True, False, {}, (DeclaredPackage(name, version, None),), (), {})
        for module, (name, version) in found.items()
    )
    packages = tuple(Package(name, version, None, (module,)) for module, (name, version) in found.items())
    names = [package.name for package in packages]
    return PipelineSoftware(path, packages, tuple({name for name in names if names.count(name) > 1}), modules=modules)


PIPELINES = (
    PipelineCheck(
        "scrnaseq",
        "ok",
        (Finding("unused", "o/old", "is vendored but never included", new=True),),
        held(1),
        warnings=("a copy is missing; run `nfsolve install -C scrnaseq`",),
        next_steps=(Fix(("update", "-C", "scrnaseq"), message="moves 60 modules"),),
        plan=UpdatePlan(60, 59, 58, 3, 0),
    ),
    PipelineCheck(
        "rnaseq", "ok", (BROKEN,), held(2), next_steps=STEPS, plan=UpdatePlan(60, 40, 30, 7, 2, "25.04.0", 35, 9)
    ),
    PipelineCheck("smrnaseq", "stale", (BROKEN,), held(3), message="run `nfsolve freeze`"),
    PipelineCheck("clash", "error", error={"message": "cannot be read\ntry `nfsolve verify`"}),
    PipelineCheck("current", "ok", (), held(0)[:1]),
)
CHECK = Check(
    "failed",
    PIPELINES,
    drift(PIPELINES),
    uses=tuple(Use(path, "o/m1", "1.0.0", ("o/m1",)) for path in ("scrnaseq", "rnaseq")),
    warnings=("see `nfsolve check --help`",),
    compared_with=(ComparedWith("https://example.org/modules.git", "0123456789" * 4, "2026-01-31"),),
)
SOFTWARE = Software(
    "ok",
    (
        tools_of("scrnaseq", m0="multiqc=1.25", old="multiqc=1.14", m1="samtools=1.21"),
        tools_of("rnaseq", m0="multiqc=1.25", m1="samtools=1.9", m2="samtools=1.20", m3="samtools-extra=1.0"),
        tools_of("smrnaseq", m1="samtools=1.19.2"),
    ),
)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    write_page(CHECK, SOFTWARE, str(path))
    return path


@pytest.fixture(params=[1280, 390])
def show(request, tab):
    with ExitStack() as stack:
        yield lambda path: stack.enter_context(opened(tab, path, request.param))


@pytest.fixture
def page(show, file):
    return show(file)


def column(page, table, at=0):
    return [row[at] for row in rows(page, table)]


def choose(page, name, section="#heat"):
    page.locator(section).get_by_role("button", name=name, exact=True).first.click()


def resize(page, width, height=800):
    page.evaluate("() => { window.resized = new Promise(done => addEventListener('resize', done, {once: true})) }")
    page.set_viewport_size({"width": width, "height": height})
    page.evaluate("resized.then(() => {})")


def is_within_window(locator):
    return locator.evaluate("e => [...e.getClientRects()].every(box => box.left >= 0 && box.right <= innerWidth)")


def test_it_leads_with_broken_calls_and_marks_their_rows(page):
    assert page.locator(".tiles .badge").all_inner_texts() == [
        "⊘ 2 with broken calls",
        "! 1 error",
        "△ 1 stale",
        "✓ 2 ok",
    ]
    assert page.title() == "nfsolve check: 5 pipelines, 2 with broken calls"
    assert [row[:2] for row in rows(page)[:2]] == [["rnaseq", "⊘ broken"], ["smrnaseq", "⊘ broken△ stale"]]
    page.select_option("#status-filter", "broken")
    assert column(page, "#heat") == ["rnaseq", "smrnaseq"]
    page.locator("#heat .broken").last.click()
    assert page.locator("#broken :target .name").inner_text() == "smrnaseq"


def test_it_names_the_commit_and_date_of_the_registry(page):
    assert (
        page.inner_text(".compared") == "Compared with https://example.org/modules.git at commit 0123456 of 2026-01-31"
    )


def test_the_plan_keeps_its_order(page):
    assert rows(page, "#plan")[:3] == [
        ["scrnaseq", "60", "59", "58", "3", "0", "as declared"],
        ["rnaseq", "60", "40", "30", "7", "2", "25.04.0 (without it, 9 to the latest)"],
        ["smrnaseq", "No plan could be made."],
    ]
    assert is_within_window(page.get_by_text("25.04.0"))


def test_a_chosen_pipeline_shows_all_its_steps(page):
    assert page.locator("#step-table td div").all_text_contents() == [
        f"Edit {WHERE} mend the call",
        "nfsolve update --fix -C 'rna seq' then see git diff All 3 steps",
        "nfsolve update -C scrnaseq moves 60 modules",
    ]
    choose(page, "rnaseq")
    assert page.locator("#steps li").all_text_contents() == [
        f"Edit {WHERE} mend the call",
        "Edit main.nf:3 and this one",
        "nfsolve update --fix -C 'rna seq' then see git diff",
    ]
    assert 0 < page.locator("#steps li").last.bounding_box()["y"] < 400 and page.is_visible("#steps:focus")
    page.click("#show-all")
    choose(page, "current")
    assert column(page, "#step-table", 2) == ["No step to suggest."]


def test_a_name_in_any_section_chooses_exactly_that_pipeline_in_all(page):
    page.click("#drift summary")
    everything = set(page.locator(".name:visible").all_text_contents())
    for section in ("#drift", "#broken", "#plan", "#steps", "#uses", "#heat", "#findings", "#tools"):
        choose(page, "rnaseq", section)
        assert set(page.locator(".name:visible").all_text_contents()) == {"rnaseq"}, section
        assert page.inner_text("#chosen") == "rnaseq" and not page.is_visible("nav [href='#problems']")
        page.click("#show-all")
    assert set(page.locator(".name:visible").all_text_contents()) == everything
    choose(page, "smrnaseq", "#problems")
    assert page.locator("#problems .card:visible").count() == 1 and page.is_visible("#problems .card:visible pre")


def test_a_name_at_the_foot_of_the_window_can_be_clicked(page):
    name = page.locator("#heat .name").nth(1)
    name.evaluate("name => name.scrollIntoView(false)")
    box = name.bounding_box()
    page.mouse.click(box["x"] + 5, box["y"] + 5)
    assert page.inner_text("#chosen") == "smrnaseq"


def test_back_undoes_a_choice(page):
    page.fill("#pipeline-filter", "rnaseq")
    choose(page, "rnaseq")
    page.go_back()
    page.wait_for_selector("#choice", state="hidden")
    assert column(page, "#heat") == ["rnaseq", "smrnaseq", "scrnaseq"]


def test_filters_still_apply_after_leaving_and_coming_back(page):
    def state():
        values = page.locator("input, select").evaluate_all("all => all.map(each => [each.value, each.checked])")
        return values, [rows(page, table) for table in ("#heat", "#finding-table", "#tool-table")]

    unfiltered = state()
    page.fill("#pipeline-filter", "scrna")
    page.select_option("#kind-filter", "unused")
    page.click("nav >> text=Tools")
    page.fill("#tool-filter", "sam")
    page.check("#mixed-filter")
    filtered = state()
    page.goto("about:blank")
    page.go_back()
    assert state() == filtered and all(a != b for a, b in zip(filtered[1], unfiltered[1], strict=True))


def test_a_resize_keeps_the_focus_and_the_scroll(page):
    width = page.viewport_size["width"]
    page.locator("#heat tbody tr").nth(1).locator(".pin").last.click()
    detail, scrolled = page.get_attribute("#heat :focus", "data-detail"), page.evaluate("scrollY")
    resize(page, width, 780)  # as when a phone shows its address bar
    assert (page.get_attribute("#heat :focus", "data-detail"), page.evaluate("scrollY")) == (detail, scrolled)
    top = page.locator("#heat :focus").bounding_box()["y"]
    resize(page, width - 30)
    assert page.get_attribute("#heat :focus", "data-detail") == detail
    assert abs(page.locator("#heat :focus").bounding_box()["y"] - top) < 60
    page.get_by_role("button", name="multiqc").click()
    resize(page, 800)
    assert page.text_content("#tool-table :focus") == "multiqc" and page.is_visible("#tool-table dl")


def test_a_module_that_nothing_includes_brings_no_tool(page):
    page.fill("#tool-filter", "multiqc")
    assert rows(page, "#tool-table") == [["multiqc1 version in 2 pipelines", "1.25", "1.25"]]
    assert page.inner_text(".tiles a") == "1 mixed within a pipeline"


def test_the_tool_filter_takes_a_constraint(page):
    page.fill("#tool-filter", "samtools@<1.20")
    assert page.locator("#tool-table thead .name").all_text_contents() == ["rnaseq", "smrnaseq"]
    assert page.locator("#tool-table td div").all_text_contents() == ["1.9", "1.19.2"]
    page.fill("#tool-filter", "samtools@<")
    assert page.inner_text("#no-tools").startswith("Expected a name and a conda constraint")


def test_a_constraint_means_what_it_means_on_the_command_line(tab, tmp_path):
    versions = [
        "1",
        "1.2",
        "1.2.0",
        "1.20",
        "1.2.1",
        "1.2b",
        "1.2.dev1",
        "1.2.post1",
        "1.2_3",
        "1.2+x",
        "1!0.1",
        "v1.2",
    ]
    versions += ["2.7.11b", "2.7.11", "0.9", ">=1.3,<2", "1.2.*", "<1|>3", "no such thing"]
    packages = tuple(Package("a_b", version, None, ("m",)) for version in [*versions, None])
    write_page(Check("ok", (), ()), Software("ok", (PipelineSoftware("p", packages),)), str(tmp_path / "report.html"))
    constraints = [
        "",
        "*",
        "1.2",
        "=1.2",
        "==1.2",
        "!=1.2",
        "!=1.2.*",
        "<1.20",
        "<= 1.2",
        ">1.2",
        ">=1.2,<2",
        "~=1.2.0",
    ]
    constraints += ["<1|>2.7.11b", ">1 <1.3", "1.*.1", "2.7.11", "v1", ">=1!0"]
    with opened(tab, tmp_path / "report.html") as page:
        for query in (f"A.b@{constraint}" for constraint in constraints):
            page.fill("#tool-filter", query)
            expected = {each.version or "any" for each in packages if PackageQuery(query).matches("a_b", each.version)}
            assert set(page.locator("#tool-table td div").all_text_contents()) == expected, query


def test_what_a_pipeline_in_conflict_uses_is_not_known(fleet, show):
    fleet.add("clash", "o/align@2.0.0", "o/stats")
    fleet.add("other", "o/stats")
    fleet.add("without", "o/trim")
    fleet.run("check", "--html", "report.html", code=1)
    page = show(fleet / "report.html")
    assert "without does not use @o/stats" in page.locator("#heat").inner_html()
    page.fill("#module-filter", "stats")
    assert [(row[0], row[-1]) for row in rows(page)] == [("clash", "?"), ("other", "✓")]
    page.locator("#heat .absent").click()
    assert "is not known" in page.inner_text("#detail")


def test_file_and_line_can_be_read_whole(page):
    for table in ("#broken", "#finding-table"):
        line = page.locator(f"{table} .line").first
        where = line.locator("..")
        assert where.inner_text() == WHERE and where.bounding_box()["width"] > 250
        assert line.evaluate("line => line.getClientRects().length") == 1 and is_within_window(line)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_map_shows_several_modules_beside_the_names(page):
    assert page.locator("#heat th.module").count() >= 5
    assert page.locator("#heat-frame").evaluate("frame => frame.scrollWidth <= frame.clientWidth")
    assert page.locator(".path").evaluate_all("names => names.every(name => name.scrollWidth <= name.clientWidth)")


def test_warnings_are_of_any_kind(page):
    assert column(page, "#finding-table") == ["broken", "broken", "unused", "warning"]


def test_a_finding_that_is_new_says_so(page):
    assert [text for text in column(page, "#finding-table", 3) if "new: " in text] == [
        "new: is vendored but never included"
    ]


def test_commands_are_code_without_backticks(page):
    assert "`" not in page.text_content("main")
    assert {"nfsolve check --help", "nfsolve freeze", "nfsolve verify", "nfsolve install -C scrnaseq"} <= set(
        page.locator("code").all_text_contents()
    )


def test_commands_work_from_where_check_ran(tmp_path, show):
    site, above = Site(tmp_path / "lab"), Workspace(tmp_path / "lab")
    site.commit({"modules/o/m": {"main.nf": "process M {\n    script:\n    'true'\n}\n"}})
    site.install({"modules/o/m": 0}, "M()")
    site.pipeline.append("modules/o/m/main.nf", "// mine\n")
    above.run("check", "pipeline", "--html", "report.html")
    page = show(above / "report.html")
    command = page.inner_text("#steps .command")
    assert command == page.inner_text("#finding-table code") == "nfsolve patch o/m -C pipeline"
    above.run(*shlex.split(command)[1:])
    assert "+// mine" in site.pipeline.read("modules/o/m/m.diff")


def test_the_arrow_points_the_way_of_the_sorting(page):
    arrow = """th => {
        const style = getComputedStyle(th, '::after');
        return [th.ariaSort, style.content[2], style.rotate, getComputedStyle(th).rotate];
    }"""
    for title in ("m0", "Total behind"):
        for expected in (["descending", "▾"], ["ascending", "▴"]):
            page.click(f"#heat thead >> text={title}")
            assert page.locator("#heat [aria-sort]").evaluate(arrow) == [*expected, "none", "none"]
