"""The page that `check --html` writes, in a real browser."""

import os
from contextlib import ExitStack
from itertools import combinations

import pytest

from nfsolve.cli.page.report import write_page
from nfsolve.results.check import Check, HeldModule, PipelineCheck, drift
from nfsolve.results.findings import FINDING_KINDS, Finding
from nfsolve.results.software import Package, PipelineSoftware, Software
from support.browser import opened, rows

NO_SOFTWARE = Software("ok", ())


@pytest.fixture
def report(fleet, tab):
    """Checks the fleet and opens its page."""

    def run(*arguments, code=0):
        fleet.run("check", "--html", "report.html", *arguments, code=code)
        return pages.enter_context(opened(tab, fleet / "report.html"))

    with ExitStack() as pages:
        yield run


@pytest.fixture
def drifting(fleet, report):
    fleet.add("alpha", "o/trim@1.2.0", "o/view@2.0.0")
    fleet.add("beta", "o/trim@1.0.0", "o/stats")
    fleet.add("gamma", "o/trim@2.0.0")
    return report()


def paths(page):
    return [row[0] for row in rows(page)]


def modules(page):
    return page.locator("#heat th.module").all_text_contents()


def test_every_kind_of_finding_is_listed(tab, tmp_path):
    owners = {"selector": "conf/modules.config"}
    findings = tuple(Finding(kind, owners.get(kind, "o/m"), f"about {kind}", "main.nf:1") for kind in FINDING_KINDS)
    write_page(Check("ok", (PipelineCheck("p", "ok", findings),), ()), NO_SOFTWARE, str(tmp_path / "report.html"))
    with opened(tab, tmp_path / "report.html") as page:
        listed = {kind: module for kind, _, module, *_ in rows(page, "#finding-table")}
        assert listed == {kind: owners.get(kind, "@o/m") for kind in FINDING_KINDS}
        assert [row[2] for row in rows(page, "#broken")] == ["about broken", "about hang"]


def test_the_heat_map_shows_how_far_behind_each_pin_is(drifting):
    page = drifting
    assert page.locator(".tiles strong").all_text_contents() == [
        "3 pipelines",
        "3 modules",
        "6 pins",
        "5 findings",
        "0 tools",
    ]
    assert modules(page) == ["trim", "view", "stats"]
    assert rows(page) == [
        ["alpha", "✓ ok", "2", "1", "1", "✓", ""],
        ["beta", "✓ ok", "3", "4", "3", "1", "✓"],
        ["gamma", "✓ ok", "1", "0", "✓", "", ""],
    ]
    assert (
        len(set(page.locator("#heat .pin").evaluate_all("c => c.map(c => getComputedStyle(c).backgroundColor)"))) == 3
    )
    page.locator("#heat tbody tr").nth(1).locator(".pin").first.hover()
    assert page.inner_text("#detail") == "beta: @o/trim 1.0.0 (direct), 3 releases behind 2.0.0"


def test_headings_sort(drifting):
    page = drifting
    page.click("#heat th.module >> text=trim")
    assert paths(page) == ["beta", "alpha", "gamma"]
    page.click("#heat th.module >> text=trim")
    assert paths(page) == ["gamma", "alpha", "beta"]
    assert page.text_content("#heat [aria-sort=ascending]") == "trim"
    page.get_by_role("button", name="Total behind").click()
    assert paths(page) == ["beta", "alpha", "gamma"]
    page.get_by_label("Modules first").select_option("name")
    assert modules(page) == ["stats", "trim", "view"]


def test_filters_narrow_the_map_the_drift_and_the_findings(drifting):
    page = drifting
    page.get_by_label("Only modules that drift").check()
    assert modules(page) == ["trim", "view"]
    page.locator("#module-filter").press_sequentially("VIE")
    assert (modules(page), paths(page)) == (["view"], ["alpha", "beta"])
    page.click("#drift summary")
    assert page.locator("#drift li > :not(.pin)").all_inner_texts() == ["2.0.0", "alpha", "1.1.0", "beta"]
    assert [row[:3] for row in rows(page, "#finding-table")] == [
        [kind, "beta", "@o/view"] for kind in ("unpinned", "outdated")
    ]
    page.get_by_label("Kind").select_option("outdated")
    assert [row[3] for row in rows(page, "#finding-table")] == ["1.1.0 is 1 release behind 2.0.0"]
    page.locator("#pipeline-filter").press_sequentially("(nothing")
    assert paths(page) == [] and page.inner_text("#detail") == "No pipeline matches the filters."


def test_the_keyboard_is_enough(drifting):
    page = drifting

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    page.focus("#drift-filter")
    press("Tab", "Enter", "Enter")
    assert paths(page) == ["gamma", "beta", "alpha"]
    press("ArrowDown", "ArrowDown", "End", "ArrowLeft")
    assert page.inner_text("#detail").endswith(
        "(transitive), 1 release behind 2.0.0 · unpinned: is needed but not pinned"
    )
    press("Tab")
    assert page.locator("#drift summary:focus").count() == 1


def test_problems_are_drawn_with_their_fixes(fleet, report):
    fleet.add_each_status()
    page = report("--together", "--uses", "trim", code=1)
    conflict, cycle, error, stale = page.locator("#problems .card").all()
    assert conflict.locator("svg .name").all_text_contents() == [
        *("conflict", "@o/align", "@o/view", "@o/stats", "@o/view", "✕ @o/view")
    ]
    assert [conflict.locator(f"svg .{kind}").count() for kind in ("needs", "clashes")] == [4, 2]
    assert conflict.locator(".fixes code").first.inner_text() == "nfsolve update o/align -C conflict"
    assert cycle.locator("svg .loops").count() == 1 and "@o/ping → @o/pong" in cycle.locator("svg").get_attribute(
        "aria-label"
    )
    assert "nextflow.config:2" in error.inner_text() and page.locator("#together svg").is_visible()
    assert rows(page, "#uses") == [["ok", "@o/trim", "1.0.0", "direct"]]
    page.select_option("#status-filter", "stale")
    assert paths(page) == ["stale"] and not stale.locator("pre").is_visible()
    page.click("#heat a")
    assert "+ @o/trim 2.0.0" in stale.inner_text()


def test_boxes_hold_their_text_and_do_not_overlap(fleet, report):
    long = "o/" + "long_" * 20 + "name"
    fleet.registry.add(long, "1.0.0", {"o/align": "2.0.0", "o/stats": "*"})
    fleet.add("deep/" * 20 + "p", long)
    boxes = (
        report(code=1)
        .locator("svg g:has(rect)")
        .evaluate_all("boxes => boxes.map(box => (({x, y, width, height}) => [x, y, width, height])(box.getBBox()))")
    )
    assert len(boxes) == 7 and len({width for _, _, width, _ in boxes}) == 1
    for (x, y, width, height), (x2, y2, _, height2) in combinations(boxes, 2):
        assert abs(x - x2) >= width or y + height <= y2 or y2 + height2 <= y


def test_what_was_not_checked_does_not_look_current(fleet, report):
    fleet.add("p", "o/trim", frozen=True)
    fleet.with_empty_cache()
    page = report("--offline", "--together", code=1)
    assert rows(page) == [["p", "✓ ok", "1", "\N{EN DASH}", "?"]]
    assert "Not checked: skew, outdated" in page.inner_text("#summary")
    assert "not checked" in page.inner_text("#together")


def test_text_from_pipelines_stays_text(fleet, report):
    markup = "<!--<script>\"'><img src=x onerror=alert(1)>&amp;</script></svg><h6>"
    fleet.add(f"a{markup}", "o/align@2.0.0", "o/stats")
    fleet.add("b").include("./<h6>")
    fleet.add(f"c{markup}\udcff", "o/trim")
    page = report("--together", "--uses", "trim", code=1)
    assert paths(page)[0] == f"a{markup}" == page.locator("#problems b").first.text_content()
    assert "./<h6> does not exist" in page.inner_text("#problems")
    assert page.locator("img, h6").count() == 0 and page.locator("script").count() == 2


def test_the_policy_stops_a_script_that_is_not_ours(fleet, tab):
    fleet.add("p").run("check", "--html", "../report.html")
    fleet.replace("report.html", "<main>", "<main><script>document.title = 'ran'</script>")
    with (
        pytest.raises(AssertionError, match=r"Content.Security.Policy"),
        opened(tab, fleet / "report.html") as page,
    ):
        title = page.title()
    assert title == "nfsolve check: 1 pipeline"


def test_a_thousand_pipelines_are_shown_a_page_at_a_time(tmp_path, tab):
    def pipeline(number):
        held = [
            HeldModule(f"o/m{(number + k * 7) % 600}", f"1.{number % 9}.0", True, "1.8.0", 8 - number % 9)
            for k in range(60)
        ]
        return PipelineCheck(f"p{number}", "ok", tuple(Finding("unused", m.name, "is idle") for m in held), tuple(held))

    pipelines = tuple(map(pipeline, range(1000)))
    write_page(Check("ok", pipelines, drift(pipelines)), NO_SOFTWARE, str(tmp_path / "report.html"))
    assert (tmp_path / "report.html").stat().st_size < 2 << 20
    with opened(tab, tmp_path / "report.html") as page:
        assert page.locator("*").count() < 5000 and "of 60,000 findings" in page.inner_text("#finding-pager")
        before = modules(page)
        page.click("#row-pager [aria-label^=Next]")
        page.click("#column-pager [aria-label^=Next]")
        assert paths(page) == [f"p{number}" for number in range(50, 100)] and set(before).isdisjoint(modules(page))
        page.locator("#pipeline-filter").press_sequentially("p999")
        assert paths(page) == ["p999"]


def test_the_page_replaces_a_file_whole_and_nothing_else(fleet):
    fleet.add("p")
    fleet.write("out/report.html", "old")
    os.link(fleet / "out/report.html", fleet / "held-open")
    fleet.run("check", "--html", "out/report.html")
    assert fleet.read("held-open") == "old" and fleet.read("out/report.html").endswith("</html>\n")
    assert os.listdir(fleet / "out") == ["report.html"]
    assert "out: not a regular file" in fleet.run("check", "--html", "out", code=2).err
    assert "held-open/x: cannot be written" in fleet.run("check", "--html", "held-open/x", code=2).err


def test_pipelines_that_can_share_their_modules_get_a_table(fleet, report):
    fleet.add("a", "o/align")
    fleet.add("b", "o/stats")
    page = report("--together")
    assert "they can share one set of 3 modules" in page.inner_text("#together summary")
    held_back = {module: bool(reason) for module, _, reason in rows(page, "#together")}
    assert held_back["@o/align"] and not held_back["@o/stats"]


def test_broken_calls_lead_the_findings_and_a_local_script_is_no_module(tab, tmp_path):
    broken = Finding("broken", "lib/steps.nf", "P takes 2 inputs, but is given 1", "main.nf:4")
    findings = (Finding("unused", "o/m", "is not included"), broken)
    pipeline = PipelineCheck("p", "ok", findings, unread_scripts=("odd.nf:3: a string is not closed",))
    write_page(Check("ok", (pipeline,), ()), NO_SOFTWARE, str(tmp_path / "report.html"))
    with opened(tab, tmp_path / "report.html") as page:
        assert rows(page, "#broken") == [["p", "main.nf:4", broken.message, "lib/steps.nf"]]
        assert rows(page, "#finding-table")[0] == ["broken", "p", "lib/steps.nf", broken.message, "main.nf:4"]
        assert "odd.nf:3" in page.locator("#summary .notice").last.text_content()
        page.set_viewport_size({"width": 375, "height": 700})
        assert page.locator("#findings").evaluate("section => section.scrollWidth <= section.clientWidth")


def add_tools(pipeline, **conda):
    """A local module for each keyword, with that `conda` directive."""
    for name, packages in conda.items():
        directive = f"conda '{packages}'" if packages else ""
        pipeline.write(f"modules/local/{name}/main.nf", f"process STEP {{\n{directive}\n}}\n")
    return pipeline.include(*(f"./modules/local/{name}" for name in conda))


def tools(page):
    return page.locator("#tool-table .tool button").all_text_contents()


def tool_columns(page):
    return page.locator("#tool-table thead th").all_text_contents()[1:]


@pytest.fixture
def with_tools(fleet, report):
    add_tools(fleet.add("lab/alpha"), sort="samtools=1.21 bwa=0.7 pigz=2.8", bare="")
    add_tools(fleet.add("lab/beta"), sort="samtools=1.21 pigz=2.6", view="samtools=1.21", old="samtools=1.9")
    return report()


def test_mixed_tools_lead_and_open_to_their_modules(with_tools):
    page = with_tools
    assert (tools(page), tool_columns(page)) == (["samtools", "pigz", "bwa"], ["beta", "alpha"])
    assert page.locator("#tool-table .mixed > *").all_text_contents() == ["△ mixed", "1.21", "1.9"]
    assert [row[1:] for row in rows(page, "#tool-table")[1:]] == [["2.6", "2.8"], ["", "0.7"]]
    page.get_by_role("button", name="samtools").press("Enter")
    assert page.locator("#tool-table :is(dt, li)").all_text_contents() == [
        *("1.21", "alpha modules/local/sort", "beta modules/local/sort, modules/local/view"),
        *("1.9", "beta modules/local/old"),
    ]
    page.keyboard.press("Enter")
    assert page.locator("#tool-table dl").count() == 0
    assert page.locator("#toolless li").all_text_contents() == ["alpha modules/local/bare"]


def test_tools_have_their_own_filters(with_tools):
    page = with_tools
    page.fill("#tool-filter", "BW")
    assert (tools(page), tool_columns(page)) == (["bwa"], ["alpha"])
    page.fill("#tool-filter", "")
    page.get_by_label("Only mixed").check()
    assert (tools(page), tool_columns(page)) == (["samtools"], ["beta"])
    page.fill("#tool-pipeline-filter", "alpha")
    assert tools(page) == [] and page.is_visible("#no-tools")


def test_many_tools_are_paged_and_their_text_stays_text(tab, tmp_path):
    markup = "</script><h6>"
    packages = tuple(Package(f"{markup}{number}", markup, None, (markup,)) for number in range(300))
    pipelines = tuple(PipelineSoftware(f"p{number}", packages, unknown=(markup,)) for number in range(160))
    write_page(Check("ok", (), ()), Software("ok", pipelines), str(tmp_path / "report.html"))
    with opened(tab, tmp_path / "report.html") as page:
        page.set_viewport_size({"width": 375, "height": 700})
        page.wait_for_selector("#tool-table thead th:nth-child(3):last-child")
        page.click("#tool-pager [aria-label^=Next]")
        page.click("#tool-column-pager [aria-label^=Next]")
        page.click("#tool-table .tool button")
        assert (tools(page)[0], tool_columns(page)) == (f"{markup}25", ["p2", "p3"])
        assert page.text_content("#tool-table dt") == markup and page.locator("h6").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_a_pipeline_whose_tools_cannot_be_read_still_gets_its_page(fleet, report):
    fleet.add("p").append("nextflow.config", "modules {\n")
    assert "Not fully read: the tools of p" in report(code=1).inner_text("#summary")


def test_the_page_does_not_change_the_json(fleet):
    add_tools(fleet.add("p"), sort="samtools=1.21")
    assert fleet.json("check", "--html", "report.html") == fleet.json("check")
