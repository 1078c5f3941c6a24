// The heat map: how many releases each pipeline's modules are behind.

const ROWS_PER_PAGE = 50;
const CELL_WIDTH = 28; // with its spacing, as in the style sheet
const LEVELS = [[0, "latest"], [1, "1"], [2, "2–3"], [4, "4–7"], [8, "8–15"], [16, "16 or more"]];
const HINT = "Point at a cell, or move with the arrow keys, for its version. A heading sorts the pipelines, and a name chooses one.";

const heat = byId("heat");
const phone = matchMedia("(max-width: 600px)"); // as in the style sheet
const heatPagers = { rows: new Pager("row-pager", "pipeline", drawHeat), columns: new Pager("column-pager", "module", drawHeat) };
let drawnWidth;
let cursor = [0, 0]; // the one cell that Tab stops at

const shade = (behind) => (behind >= 0 ? `level-${LEVELS.findLastIndex(([least]) => behind >= least)}` : "unknown");

function cellText(behind) {
  if (behind > 99) return "99+";
  if (behind > 0) return String(behind);
  return behind === 0 ? "✓" : "?";
}

function distanceText(behind, latest) {
  if (behind) return `${counted(behind, "release")} behind ${latest}`;
  return behind === 0 ? "the latest" : "not compared with a registry";
}

function heading(title, by, attributes = {}) {
  const isSorted = JSON.stringify(by) === JSON.stringify(sorting.by);
  const cell = element("th", { scope: "col", ...attributes }, element("button", { type: "button", tabindex: -1 }, title));
  if (isSorted) cell.setAttribute("aria-sort", sorting.descending ? "descending" : "ascending");
  cell.addEventListener("click", () => {
    const column = cell.cellIndex;
    sorting = { by, descending: isSorted ? !sorting.descending : !["path", "status"].includes(by) };
    heatPagers.rows.start = 0;
    sortRows();
    drawHeat();
    moveTo(0, column);
    saveState();
  });
  return cell;
}

function pinCell(pipeline, module) {
  const copies = pipeline.copies.get(module);
  if (!copies && !pipeline.resolved) {
    const detail = `${pipeline.path}: whether it uses ${module}, and which version, is not known until its problem is solved`;
    return element("td", { class: "absent", "data-detail": detail }, "?");
  }
  if (!copies) return element("td", { class: "absent", "data-detail": `${pipeline.path} does not use ${module}` });
  const versions = copies.map(({ version, direct, latest, behind }) => {
    const distance = distanceText(behind, latest);
    return `${version} (${direct ? "direct" : "transitive"}), ${distance}`;
  });
  const found = otherFindings(pipeline, module).map((finding) => `${finding.kind}: ${finding.message}`);
  const detail = [`${pipeline.path}: ${module} ${versions.join("; ")}`, ...found].join(" · ");
  const behind = releasesBehind(pipeline, module);
  return element("td", { class: `pin ${shade(behind)}${found.length ? " flagged" : ""}`, "data-detail": detail }, cellText(behind));
}

function heatRow({ pipeline, modules, behind }, columns) {
  const { path, states, resolved } = pipeline;
  const name = chooser(pipeline, [element("span", { class: "path" }, element("bdi", {}, path))], { tabindex: -1 });
  const count = element("td", { class: "figure" }, modules || resolved ? number(modules) : "–");
  return element(
    "tr",
    {},
    element("th", { scope: "row", "data-detail": path }, name),
    element("td", { "data-detail": `${path}: ${states.join(", ")}` }, ...badges(pipeline, { tabindex: -1 })),
    ...(phone.matches ? [] : [count]),
    element("td", { class: "figure" }, behind < 0 ? "–" : number(behind)),
    ...columns.map((module) => pinCell(pipeline, module.name)),
  );
}

function heatHead(columns) {
  const scopes = columns.map((module) => module.name.split("/")[0]);
  return element(
    "tr",
    {},
    heading("Pipeline", "path"),
    heading("Status", "status"),
    ...(phone.matches ? [] : [heading("Modules", "modules", { class: "figure" })]),
    heading("Total behind", "behind", { class: "figure", "data-detail": "Releases behind in total, over the modules that match the filters" }),
    ...columns.map(({ name, users, usersByVersion }) => {
      const short = scopes.every((scope) => scope === scopes[0]) ? name.slice(name.indexOf("/") + 1) : name;
      const detail = `${name}: ${counted(usersByVersion.size, "version")} in ${counted(users, "pipeline")}`;
      return heading(short, { module: name }, { class: "module", "aria-label": name, "data-detail": detail });
    }),
  );
}

// `keep` is the place in `view.columns` of a module that must stay in sight.
function drawHeat(keep) {
  const rows = heatPagers.rows.page(view.rows, ROWS_PER_PAGE);
  const draw = (columns) => {
    heat.replaceChildren(element("thead", {}, heatHead(columns)), element("tbody", {}, ...rows.map((row) => heatRow(row, columns))));
  };
  keepingScroll(() => {
    // As many modules as fit beside the other columns, so that the names never scroll away.
    draw([]);
    drawnWidth = byId("heat-frame").clientWidth;
    const room = Math.max(1, Math.floor((drawnWidth - heat.offsetWidth) / CELL_WIDTH));
    if (keep >= heatPagers.columns.start + room) heatPagers.columns.start = keep - room + 1;
    draw(heatPagers.columns.page(view.columns, room));
  });
  for (const cell of heat.querySelectorAll("th, td")) cell.tabIndex = -1;
  cellAt(...cursor).tabIndex = 0;
  byId("detail").textContent = rows.length ? HINT : "No pipeline matches the filters.";
}

// Fits the map to a new width. The focus stays with its pipeline and its module.
function refitHeat() {
  if (byId("heat-frame").clientWidth === drawnWidth) return;
  if (!heat.contains(document.activeElement)) return drawHeat();
  const firstModule = () => heat.querySelectorAll("thead th:not(.module)").length;
  const [row, column] = cursor;
  const module = column >= firstModule() ? heatPagers.columns.start + column - firstModule() : undefined;
  drawHeat(module);
  const now = module === undefined ? Math.min(column, firstModule() - 1) : firstModule() + module - heatPagers.columns.start;
  cellAt(row, now).focus({ preventScroll: true });
}

function cellAt(row, column) {
  const within = (list, index) => list[Math.max(0, Math.min(index, list.length - 1))];
  return within(within(heat.rows, row).cells, column);
}

function moveTo(row, column) {
  cellAt(row, column).focus();
}

function describe(event) {
  const detail = event.target.closest("[data-detail]")?.dataset.detail;
  if (detail) byId("detail").replaceChildren(...prose(detail));
}

heat.addEventListener("mouseover", describe);
heat.addEventListener("focusin", (event) => {
  const cell = event.target.closest("th, td");
  cellAt(...cursor).tabIndex = -1;
  cursor = [cell.parentElement.rowIndex, cell.cellIndex];
  cell.tabIndex = 0;
  describe(event);
});
heat.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const [row, column] = cursor;
  const target = {
    ArrowUp: [row - 1, column],
    ArrowDown: [row + 1, column],
    ArrowLeft: [row, column - 1],
    ArrowRight: [row, column + 1],
    Home: [row, 0],
    End: [row, Infinity],
  }[event.key];
  if (target) moveTo(...target);
  else if (event.key === "Enter" || event.key === " ") cellAt(row, column).querySelector("a, button")?.click();
  else return;
  event.preventDefault();
});

const legendKey = (style, text, meaning) => element("span", {}, element("span", { class: `pin ${style}` }, text), meaning);
byId("legend").append(
  ...LEVELS.map(([least, meaning]) => legendKey(shade(least), least ? "" : "✓", meaning)),
  legendKey("unknown", "?", "not known"),
  legendKey("level-0 flagged", "", "has another finding"),
);
