// The heat map, drift and findings of the report. Text from pipelines enters the page only as text nodes.

const ROWS_PER_PAGE = 50;
const LINES_PER_PAGE = 20;
const CELL_WIDTH = 28; // with its spacing, as in the style sheet
const LEVELS = [[0, "latest"], [1, "1"], [2, "2–3"], [4, "4–7"], [8, "8–15"], [16, "16 or more"]];
const HINT = "Point at a cell, or move with the arrow keys, for its version. A heading sorts the pipelines.";

const byId = (id) => document.getElementById(id);
const number = (value) => value.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const collator = new Intl.Collator("en", { numeric: true });

function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// The data

const data = JSON.parse(byId("data").textContent);
const statuses = Object.keys(data.marks);
const drift = new Map(Object.entries(data.drift));
const pins = data.pins.map(([module, version, direct, latest, behind]) => ({ module, version, direct, latest, behind }));
const findings = data.findings.map(([kind, module, message, where]) => ({ kind, module, message, where }));
const kinds = [...data.kinds, "warning"];
const pipelines = data.pipelines.map((pipeline, index) => {
  const copies = new Map();
  for (const pin of pipeline.pins.map((at) => pins[at])) copies.set(pin.module, [...(copies.get(pin.module) ?? []), pin]);
  return { ...pipeline, index, copies, findings: pipeline.findings.map((at) => findings[at]) };
});

// How far behind the oldest copy is: -1 if that is not known, -2 if the pipeline lacks the module.
function releasesBehind(pipeline, module) {
  return Math.max(-2, ...(pipeline.copies.get(module) ?? []).map((pin) => pin.behind ?? -1));
}

function otherFindings(pipeline, module) {
  return pipeline.findings.filter((finding) => finding.module === module && finding.kind !== "outdated");
}

// Filtering

let sorting = { by: "status", descending: false };
let view;

function matcher(id) {
  const words = byId(id).value.toLowerCase().split(/[\s,]+/).filter(Boolean);
  return (text) => !words.length || words.some((word) => text.toLowerCase().includes(word));
}

function applyFilters() {
  const [matchesPath, matchesName] = [matcher("pipeline-filter"), matcher("module-filter")];
  const [status, onlyDrift] = [byId("status-filter").value, byId("drift-filter").checked];
  const chosen = pipelines.filter((pipeline) => matchesPath(pipeline.path) && (!status || pipeline.status === status));
  const modules = new Map();
  for (const pipeline of chosen) {
    for (const [name, copies] of pipeline.copies) {
      if (!modules.has(name)) modules.set(name, { name, users: 0, behind: 0, usersByVersion: new Map() });
      const module = modules.get(name);
      module.users += 1;
      for (const { version, behind } of copies) {
        module.behind = Math.max(module.behind, behind ?? 0);
        if (!module.usersByVersion.has(version)) module.usersByVersion.set(version, { behind, paths: [] });
        module.usersByVersion.get(version).paths.push(pipeline.path);
      }
    }
  }
  const drifts = (name) => modules.get(name)?.usersByVersion.size > 1 && modules.get(name).users > 1;
  const matchesModule = (name) => matchesName(name) && (!onlyDrift || drifts(name));
  const order = byId("module-order").value;
  const weight = (module) => ({ users: module.users, versions: module.usersByVersion.size, behind: module.behind })[order] ?? 0;
  const columns = [...modules.values()].filter((module) => matchesModule(module.name));
  columns.sort((a, b) => weight(b) - weight(a) || collator.compare(a.name, b.name));

  const names = new Set(columns.map((module) => module.name));
  const rows = chosen.map((pipeline) => {
    const held = [...pipeline.copies.keys()].filter((name) => names.has(name));
    const lags = held.map((name) => releasesBehind(pipeline, name)).filter((behind) => behind >= 0);
    return { pipeline, modules: held.length, behind: lags.length ? lags.reduce((a, b) => a + b) : -1 };
  });
  const narrowed = onlyDrift || byId("module-filter").value.trim();
  return { chosen, columns, drifts, matchesModule, rows: rows.filter((row) => row.modules || !narrowed) };
}

function sortRows() {
  const { by, descending } = sorting;
  const key = (row) => {
    if (by === "status") return statuses.indexOf(row.pipeline.status);
    return by.module ? releasesBehind(row.pipeline, by.module) : row[by];
  };
  const byPath = (a, b) => collator.compare(a.pipeline.path, b.pipeline.path);
  const compare = by === "path" ? byPath : (a, b) => key(a) - key(b);
  const direction = descending ? -1 : 1;
  view.rows.sort((a, b) => direction * compare(a, b) || byPath(a, b));
}

// Long lists are shown a page at a time, so that the size of the report does not slow it down.

class Pager {
  start = 0;

  constructor(id, noun, redraw) {
    this.noun = noun;
    this.status = element("span", { role: "status" });
    this.buttons = [["‹", "Previous", -1], ["›", "Next", 1]].map(([sign, word, step]) => {
      const button = element("button", { type: "button", "aria-label": `${word} ${noun}s` }, sign);
      button.addEventListener("click", () => {
        if (button.ariaDisabled === "true") return;
        this.start = Math.max(0, this.start + step * this.size);
        redraw();
      });
      return button;
    });
    byId(id).className = "pager";
    byId(id).append(...this.buttons, this.status);
  }

  page(items, size) {
    const end = Math.min(this.start + size, items.length);
    const fitsOnePage = !this.start && end === items.length;
    this.size = size;
    const range = fitsOnePage ? "" : `${number(this.start + 1)}–${number(end)} of `;
    this.status.textContent = range + counted(items.length, this.noun);
    // Not `disabled`, which would take the focus away from someone who pages by keyboard.
    this.buttons[0].ariaDisabled = String(!this.start);
    this.buttons[1].ariaDisabled = String(end === items.length);
    for (const button of this.buttons) button.hidden = fitsOnePage;
    return items.slice(this.start, end);
  }
}

const pagers = {
  rows: new Pager("row-pager", "pipeline", drawHeat),
  columns: new Pager("column-pager", "module", drawHeat),
  drift: new Pager("drift-pager", "module", drawDrift),
  findings: new Pager("finding-pager", "finding", drawFindings),
};

// The heat map

const heat = byId("heat");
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
    sorting = { by, descending: isSorted ? !sorting.descending : !["path", "status"].includes(by) };
    pagers.rows.start = 0;
    sortRows();
    drawHeat();
    moveTo(0, cell.cellIndex);
  });
  return cell;
}

function pinCell(pipeline, module) {
  const copies = pipeline.copies.get(module);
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
  const { path, status, index } = pipeline;
  const link = status === "ok" ? {} : { href: `#problem-${index}`, tabindex: -1 };
  const badge = element(link.href ? "a" : "span", { class: `badge ${status}`, ...link }, `${data.marks[status]} ${status}`);
  return element(
    "tr",
    {},
    element("th", { scope: "row", "data-detail": path }, element("span", { class: "path" }, element("bdi", {}, path))),
    element("td", {}, badge),
    element("td", { class: "figure" }, number(modules)),
    element("td", { class: "figure" }, behind < 0 ? "–" : number(behind)),
    ...columns.map((module) => pinCell(pipeline, module.name)),
  );
}

function drawHeat() {
  const rows = pagers.rows.page(view.rows, ROWS_PER_PAGE);
  const draw = (columns) => {
    const scopes = columns.map((module) => module.name.split("/")[0]);
    const head = element(
      "tr",
      {},
      heading("Pipeline", "path"),
      heading("Status", "status"),
      heading("Modules", "modules", { class: "figure" }),
      heading("Total behind", "behind", { class: "figure", "data-detail": "Releases behind in total, over the modules that match the filters" }),
      ...columns.map(({ name, users, usersByVersion }) => {
        const short = scopes.every((scope) => scope === scopes[0]) ? name.slice(name.indexOf("/") + 1) : name;
        const detail = `${name}: ${counted(usersByVersion.size, "version")} in ${counted(users, "pipeline")}`;
        return heading(short, { module: name }, { class: "module", "aria-label": name, "data-detail": detail });
      }),
    );
    heat.replaceChildren(element("thead", {}, head), element("tbody", {}, ...rows.map((row) => heatRow(row, columns))));
  };
  // As many modules as fit beside the other columns.
  draw([]);
  const room = Math.floor((byId("heat-frame").clientWidth - heat.offsetWidth) / CELL_WIDTH);
  draw(pagers.columns.page(view.columns, Math.max(room, 10)));
  for (const cell of heat.querySelectorAll("th, td")) cell.tabIndex = -1;
  cellAt(...cursor).tabIndex = 0;
  byId("detail").textContent = rows.length ? HINT : "No pipeline matches the filters.";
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
  if (detail) byId("detail").textContent = detail;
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

// The lists below it

function drawList(id, titles, rows) {
  const head = element("tr", {}, ...titles.map((title) => element("th", { scope: "col" }, title)));
  const body = rows.map((cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell))));
  byId(id).replaceChildren(element("thead", {}, head), element("tbody", {}, ...body));
  byId(id).hidden = !rows.length;
}

function drawDrift() {
  const modules = view.columns.filter((module) => view.drifts(module.name));
  modules.sort((a, b) => b.usersByVersion.size - a.usersByVersion.size);
  const rows = pagers.drift.page(modules, LINES_PER_PAGE).map(({ name, users, usersByVersion }) => {
    const versions = drift.get(name).filter((version) => usersByVersion.has(version));
    const swatch = (version) => {
      const behind = usersByVersion.get(version).behind ?? -1;
      return element("span", { class: `pin ${shade(behind)}` }, cellText(behind));
    };
    const items = versions.map((version) => {
      const paths = element("span", {}, usersByVersion.get(version).paths.join(", "));
      return element("li", {}, swatch(version), element("code", {}, version), paths);
    });
    const count = element("span", {}, `${counted(versions.length, "version")} in ${counted(users, "pipeline")}`);
    const summary = element("summary", {}, count, element("span", { "aria-hidden": true }, ...versions.map(swatch)));
    return [name, element("details", {}, summary, element("ul", { class: "versions" }, ...items))];
  });
  drawList("drift-table", ["Module", "Versions"], rows);
}

function drawFindings() {
  const kind = byId("kind-filter").value;
  const byKind = new Map(kinds.map((known) => [known, []]));
  for (const pipeline of view.chosen) {
    for (const finding of pipeline.findings) {
      // Warnings about a pipeline's files are not findings, so they are shown only when asked for.
      const wanted = kind ? finding.kind === kind : finding.kind !== "warning";
      if (wanted && view.matchesModule(finding.module)) byKind.get(finding.kind).push([pipeline, finding]);
    }
  }
  const rows = pagers.findings.page([...byKind.values()].flat(), LINES_PER_PAGE).map(([{ path }, finding]) => {
    return [element("span", { class: "badge" }, finding.kind), path, finding.module, finding.message, finding.where];
  });
  drawList("finding-table", ["Kind", "Pipeline", "Module", "Finding", "Where"], rows);
}

function refresh() {
  view = applyFilters();
  for (const pager of Object.values(pagers)) pager.start = 0;
  sortRows();
  drawHeat();
  drawDrift();
  drawFindings();
}

// Start

const options = (values) => values.map((value) => element("option", {}, value));
const key = (style, text, meaning) => element("span", {}, element("span", { class: `pin ${style}` }, text), meaning);

byId("status-filter").append(...options(statuses.filter((status) => pipelines.some((p) => p.status === status))));
byId("kind-filter").append(...options(kinds.filter((kind) => findings.some((finding) => finding.kind === kind))));
byId("legend").append(
  ...LEVELS.map(([least, meaning]) => key(shade(least), least ? "" : "✓", meaning)),
  key("unknown", "?", "not known"),
  key("level-0 flagged", "", "has another finding"),
);
for (const control of document.querySelectorAll("#map input, #map select")) control.addEventListener("input", refresh);
byId("kind-filter").addEventListener("input", () => {
  pagers.findings.start = 0;
  drawFindings();
});
heat.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (link) byId(link.hash.slice(1)).open = true;
});
addEventListener("resize", drawHeat);
refresh();
