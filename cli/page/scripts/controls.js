// Ties the controls to the sections, keeps them in the browser's history, and starts the page.

const controls = [...document.querySelectorAll(".controls :is(input, select)")];
const valueKey = (control) => (control.type === "checkbox" ? "checked" : "value");

function refreshMap() {
  view = applyFilters();
  for (const pager of [heatPagers.rows, heatPagers.columns, listPagers.drift, listPagers.findings]) pager.start = 0;
  sortRows();
  drawHeat();
  drawDrift();
  drawFindings();
}

// What the template wrote is narrowed by hiding it.
function showChoice() {
  for (const part of document.querySelectorAll("[data-pipeline]")) {
    part.hidden = Boolean(chosen) && Number(part.dataset.pipeline) !== chosen.index;
    if (chosen && !part.hidden && part.matches("details")) part.open = true;
  }
  for (const section of document.querySelectorAll("section:has([data-pipeline])")) {
    section.hidden = !section.querySelector("[data-pipeline]:not([hidden])");
  }
  for (const part of document.querySelectorAll(".across")) part.hidden = Boolean(chosen);
  for (const link of document.querySelectorAll("nav a")) link.hidden = byId(link.hash.slice(1)).hidden;
  byId("choice").hidden = !chosen;
  byId("chosen").textContent = chosen?.path ?? "";
}

function refreshAll() {
  listPagers.steps.start = 0;
  drawSteps();
  showChoice();
  refreshMap();
  refreshTools();
}

function currentState() {
  const values = Object.fromEntries(controls.map((control) => [control.id, control[valueKey(control)]]));
  return { values, sorting, chosen: chosen?.path };
}

// The browser would restore the controls too late for the tables, so they have `autocomplete="off"` and we do it.
function saveState(method = "replaceState") {
  try {
    history[method](currentState(), "");
  } catch {
    // Some viewers of attachments allow no history, and Safari limits how often it changes.
  }
}

function restoreState(state) {
  for (const control of controls) {
    if (control.id in state.values) control[valueKey(control)] = state.values[control.id];
    if (control.selectedIndex < 0) control.selectedIndex = 0; // the file has been written anew
  }
  sorting = state.sorting;
  chosen = pipelineAt.get(state.chosen);
}

// A choice is an entry of its own in the history, so Back undoes it.
function choose(pipeline) {
  if (pipeline !== chosen) {
    chosen = pipeline;
    saveState("pushState");
    refreshAll();
  }
  const section = byId("steps").hidden ? byId("map") : byId("steps");
  section.focus({ preventScroll: true });
  section.scrollIntoView();
}

function addOptions(id, values) {
  byId(id).append(...values.map((value) => element("option", {}, value)));
}

addOptions("status-filter", states.filter((state) => pipelines.some((pipeline) => pipeline.states.includes(state))));
addOptions("kind-filter", kinds.filter((kind) => findings.some((finding) => finding.kind === kind)));
for (const control of controls) {
  control.addEventListener("input", () => {
    if (control.closest("#tools")) refreshTools();
    else if (control.closest("#map")) refreshMap();
    else {
      listPagers.findings.start = 0;
      drawFindings();
    }
    saveState();
  });
}
byId("show-all").addEventListener("click", () => choose(undefined));
document.addEventListener("click", ({ target }) => {
  const [name, link] = [target.closest("[data-choose]"), target.closest("a[href^='#problem-']")];
  if (name) choose(pipelines[name.dataset.choose]);
  if (link) byId(link.hash.slice(1)).open = true;
});
addEventListener("popstate", ({ state }) => {
  if (!state) return saveState(); // a link within the page
  if (JSON.stringify(state) === JSON.stringify(currentState())) return;
  restoreState(state);
  refreshAll();
});
addEventListener("resize", () => {
  refitHeat();
  refitTools();
});
if (history.state) restoreState(history.state);
saveState();
refreshAll();
