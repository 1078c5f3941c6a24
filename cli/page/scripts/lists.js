// The next steps, the drift and the findings.

const PIPELINES_WITH_STEPS = 10; // on one page

const listPagers = {
  steps: new Pager("step-pager", "pipeline", drawSteps),
  drift: new Pager("drift-pager", "module", drawDrift),
  findings: new Pager("finding-pager", "finding", drawFindings),
};

function stepParts([command, edit, message]) {
  const action = command ? element("code", { class: "command" }, command) : element("span", {}, "Edit ", element("code", {}, ...place(edit)));
  return [action, " ", element("span", { class: "why" }, ...prose(message))];
}

// The first step and, if that is an edit, the first command. All steps of all pipelines would push the map far down.
function firstSteps(pipeline) {
  const { steps } = pipeline;
  const shown = [...new Set([steps[0], steps.find(([command]) => command) ?? steps[0]])];
  const lines = shown.map((step) => element("div", {}, ...stepParts(step)));
  if (steps.length > shown.length) lines.at(-1).append(" ", chooser(pipeline, [`All ${steps.length} steps`]));
  return lines;
}

function drawSteps() {
  const alone = chosen ?? (pipelines.length === 1 ? pipelines[0] : undefined);
  const listed = alone ? [alone] : pipelines.filter((pipeline) => pipeline.steps.length).sort((a, b) => stateRank(a) - stateRank(b));
  const rows = listPagers.steps.page(listed, PIPELINES_WITH_STEPS).map((pipeline) => {
    const { steps } = pipeline;
    const row = (content) => [chooser(pipeline), badges(pipeline), content];
    if (!steps.length) return row("No step to suggest.");
    if (alone) return row(element("ol", {}, ...steps.map((step) => element("li", {}, ...stepParts(step)))));
    return row(firstSteps(pipeline));
  });
  drawList("step-table", ["Pipeline", "Status", alone ? "Steps, in order" : "First steps"], rows);
  byId("step-pager").hidden = listed.length <= PIPELINES_WITH_STEPS;
  byId("steps").hidden = !rows.length;
}

function drawDrift() {
  const modules = view.columns.filter((module) => view.drifts(module.name));
  modules.sort((a, b) => b.usersByVersion.size - a.usersByVersion.size);
  const rows = listPagers.drift.page(modules, LINES_PER_PAGE).map(({ name, users, usersByVersion }) => {
    const versions = drift.get(name).filter((version) => usersByVersion.has(version));
    const swatch = (version) => {
      const behind = usersByVersion.get(version).behind ?? -1;
      return element("span", { class: `pin ${shade(behind)}` }, cellText(behind));
    };
    const item = (version) => {
      const names = usersByVersion.get(version).users.flatMap((pipeline) => [", ", chooser(pipeline, [pipeline.path])]).slice(1);
      return element("li", {}, swatch(version), element("code", {}, version), element("span", {}, ...names));
    };
    const count = element("span", {}, `${counted(versions.length, "version")} in ${counted(users, "pipeline")}`);
    const summary = element("summary", {}, count, element("span", { "aria-hidden": true }, ...versions.map(swatch)));
    // Filled when it is opened, since it can name a thousand pipelines.
    const list = element("ul", { class: "versions" });
    summary.addEventListener("click", () => list.append(...versions.map(item)), { once: true });
    return [name, element("details", {}, summary, list)];
  });
  drawList("drift-table", ["Module", "Versions"], rows);
}

function drawFindings() {
  const kind = byId("kind-filter").value;
  const byKind = new Map(kinds.map((known) => [known, []]));
  for (const pipeline of view.shown) {
    for (const finding of pipeline.findings) {
      const wanted = !kind || finding.kind === kind;
      if (wanted && view.matchesModule(finding.module)) byKind.get(finding.kind).push([pipeline, finding]);
    }
  }
  const rows = listPagers.findings.page([...byKind.values()].flat(), LINES_PER_PAGE).map(([pipeline, finding]) => {
    const badge = element("span", { class: "badge" }, finding.kind);
    return [badge, chooser(pipeline), breakable(finding.module), prose(finding.message), place(finding.where)];
  });
  drawList("finding-table", ["Kind", "Pipeline", "Module", "Finding", "Where"], rows);
}
