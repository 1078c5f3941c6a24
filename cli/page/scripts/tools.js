// The tools of each pipeline.

const TOOLS_PER_PAGE = 25;
const TOOL_COLUMN_WIDTH = 224; // with its spacing, as in the style sheet
const VERSION_COLUMN_WIDTH = 96;

const pipelineAt = new Map(pipelines.map((pipeline) => [pipeline.path, pipeline]));
const toolPipelines = data.software.pipelines.map(({ path, packages, mixed, toolless }) => {
  const tools = new Map();
  for (const [name, version, modules] of packages.map((at) => data.software.packages[at])) {
    if (!tools.has(name)) tools.set(name, new Map());
    const versions = tools.get(name);
    // Two channels can have the same version.
    versions.set(version, [...new Set([...(versions.get(version) ?? []), ...modules])]);
  }
  return { path, tools, mixed: new Set(mixed), toolless };
});

let toolView;
let openTool; // the one whose modules are shown

const toolPagers = {
  rows: new Pager("tool-pager", "tool", drawTools),
  columns: new Pager("tool-column-pager", "pipeline", drawTools),
};

// The pipeline with only the tools and versions that match.
function narrowedTools(pipeline, matches) {
  const tools = [...pipeline.tools].map(([name, versions]) => [name, new Map([...versions].filter(([version]) => matches(name, version)))]);
  return { ...pipeline, tools: new Map(tools.filter(([, versions]) => versions.size)) };
}

function filterTools() {
  const [text, matchesPath] = [byId("tool-filter").value, matcher("tool-pipeline-filter")];
  const isQuery = text.includes("@");
  const query = isQuery ? packageQuery(text) : undefined;
  const matchesName = isQuery ? () => Boolean(query) : matcher("tool-filter");
  const wanted = toolPipelines.filter(({ path }) => (chosen ? path === chosen.path : matchesPath(path)));
  const shown = query ? wanted.map((pipeline) => narrowedTools(pipeline, query)) : wanted;
  const tools = new Map();
  for (const pipeline of shown) {
    for (const [name, versions] of pipeline.tools) {
      if (!tools.has(name)) tools.set(name, { name, users: [], mixedIn: 0, versions: new Set() });
      const tool = tools.get(name);
      tool.users.push(pipeline);
      if (pipeline.mixed.has(name)) tool.mixedIn += 1;
      for (const version of versions.keys()) tool.versions.add(version);
    }
  }
  const onlyMixed = byId("mixed-filter").checked;
  const rows = [...tools.values()].filter((tool) => matchesName(tool.name) && (tool.mixedIn || !onlyMixed));
  // Among tools that differ, the most used lead, or one exported environment would fill pages with its libraries.
  const reach = (tool) => (tool.versions.size > 1 ? tool.users.length : 0);
  rows.sort((a, b) => b.mixedIn - a.mixedIn || reach(b) - reach(a) || collator.compare(a.name, b.name));

  const names = new Set(rows.map((tool) => tool.name));
  const mixedCount = (pipeline) => [...pipeline.mixed].filter((name) => names.has(name)).length;
  const users = new Set(rows.flatMap((tool) => tool.users));
  const columns = [...users].filter((pipeline) => mixedCount(pipeline) || !onlyMixed);
  columns.sort((a, b) => mixedCount(b) - mixedCount(a) || collator.compare(a.path, b.path));
  return { shown, rows, columns, isMalformed: isQuery && !query };
}

// The folders that all these paths start with would only fill the headings.
function withoutCommonFolder(paths) {
  const parts = paths.map((path) => path.split("/"));
  let common = 0;
  while (parts.length && parts.every((each) => common < each.length - 1 && each[common] === parts[0][common])) common++;
  return new Map(paths.map((path, at) => [path, parts[at].slice(common).join("/")]));
}

const shortPaths = withoutCommonFolder(toolPipelines.map((pipeline) => pipeline.path));
const shortName = (path) => (pipelineAt.has(path) ? [chooser(pipelineAt.get(path), breakable(shortPaths.get(path)))] : [shortPaths.get(path)]);
const newestFirst = (versions) => [...versions].sort((a, b) => data.software.versions.indexOf(a) - data.software.versions.indexOf(b));

function versionCell(pipeline, name) {
  const versions = pipeline.tools.get(name);
  if (!versions) return element("td", { class: "absent" });
  const lines = newestFirst(versions.keys()).map((version) => element("div", { title: versions.get(version).join("\n") }, version));
  if (!pipeline.mixed.has(name)) return element("td", { class: "single" }, ...lines);
  return element("td", { class: "mixed" }, element("b", {}, "△ mixed"), ...lines);
}

function modulesOf({ name, users, versions }) {
  const byPath = users.toSorted((a, b) => collator.compare(a.path, b.path));
  const groups = newestFirst(versions).map((version) => {
    const lines = byPath.filter((pipeline) => pipeline.tools.get(name).has(version)).map(({ path, tools }) => {
      return element("li", {}, element("b", {}, ...shortName(path)), " ", tools.get(name).get(version).join(", "));
    });
    return [element("dt", {}, version), element("dd", {}, element("ul", {}, ...lines))];
  });
  const scrolling = users.length > LINES_PER_PAGE ? { class: "long", tabindex: 0 } : {};
  return element("dl", { ...scrolling, "aria-label": `Modules that bring ${name}` }, ...groups.flat());
}

function toolRows(tool, columns) {
  const isOpen = tool.name === openTool;
  const button = element("button", { type: "button", "aria-expanded": isOpen }, tool.name);
  const spread = `${counted(tool.versions.size, "version")} in ${counted(tool.users.length, "pipeline")}`;
  const notes = [element("small", {}, spread)];
  if (tool.mixedIn) notes.push(element("small", { class: "warn" }, `mixed in ${number(tool.mixedIn)}`));
  const cells = columns.map((pipeline) => versionCell(pipeline, tool.name));
  const row = element("tr", { class: "tool" }, element("th", { scope: "row" }, button, ...notes), ...cells);
  row.addEventListener("click", () => {
    if (!getSelection().isCollapsed && row.contains(getSelection().anchorNode)) return; // someone is copying a version
    const [index, top] = [[...row.parentElement.querySelectorAll(".tool")].indexOf(row), row.getBoundingClientRect().top];
    openTool = isOpen ? undefined : tool.name;
    drawTools();
    const redrawn = byId("tool-table").querySelectorAll(".tool")[index];
    scrollBy(0, redrawn.getBoundingClientRect().top - top); // a tool above it may have closed
    redrawn.querySelector("button").focus({ preventScroll: true });
  });
  return isOpen ? [row, element("tr", {}, element("td", { colspan: columns.length + 1 }, modulesOf(tool)))] : [row];
}

const toolRoom = () => Math.max(2, Math.floor((byId("tool-frame").clientWidth - TOOL_COLUMN_WIDTH) / VERSION_COLUMN_WIDTH));

function drawTools() {
  const columns = toolPagers.columns.page(toolView.columns, toolRoom());
  const rows = toolPagers.rows.page(toolView.rows, TOOLS_PER_PAGE).flatMap((tool) => toolRows(tool, columns));
  const headings = columns.map(({ path }) => element("th", { scope: "col", title: path }, ...shortName(path)));
  const head = element("tr", {}, element("th", { scope: "col" }, "Tool"), ...headings);
  byId("tool-table").replaceChildren(element("thead", {}, head), element("tbody", {}, ...rows));
  byId("tool-table").hidden = !rows.length;
  byId("no-tools").hidden = rows.length > 0;
  byId("no-tools").textContent = toolView.isMalformed ? "Expected a name and a conda constraint, as in samtools@<1.20." : "No tool to show.";
}

// Fits the table to a new width. The rows stay the same, so the focus and a scrolled list can be put back.
function refitTools() {
  if (toolRoom() === toolPagers.columns.size) return;
  const table = byId("tool-table");
  const part = document.activeElement.closest("#tool-table :is(thead, tbody)")?.localName;
  const stops = () => [...table.querySelectorAll(`${part} :is(button, [tabindex])`)];
  const [focused, scrolled] = [stops().indexOf(document.activeElement), table.querySelector("dl")?.scrollTop];
  keepingScroll(drawTools);
  table.querySelector("dl")?.scrollTo(0, scrolled);
  if (part) (stops()[focused] ?? stops().at(-1))?.focus({ preventScroll: true });
}

function drawToolless() {
  const affected = toolView.shown.filter((pipeline) => pipeline.toolless.length);
  const lines = affected.map(({ path, toolless }) => element("li", {}, element("b", {}, ...shortName(path)), " ", toolless.join(", ")));
  const count = affected.reduce((sum, pipeline) => sum + pipeline.toolless.length, 0);
  byId("toolless").querySelector("summary").textContent = `Not in this table: ${counted(count, "module")} with only an image, or nothing readable`;
  byId("toolless").querySelector("ul").replaceChildren(...lines);
  byId("toolless").hidden = !count;
}

function refreshTools() {
  toolView = filterTools();
  for (const pager of Object.values(toolPagers)) pager.start = 0;
  drawTools();
  drawToolless();
}
