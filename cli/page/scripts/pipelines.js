// The pipelines, unpacked from what data.py wrote, and how one is named on the page.

const data = JSON.parse(byId("data").textContent);
const states = Object.keys(data.marks); // the worst first
const drift = new Map(Object.entries(data.drift));
const pins = data.pins.map(([module, version, direct, latest, behind]) => ({ module, version, direct, latest, behind }));
const findings = data.findings.map(([kind, module, message, where]) => ({ kind, module, message, where }));
const { kinds } = data;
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

// A broken call fails a pipeline whatever its status, so it can have two states.
const stateRank = (pipeline) => states.indexOf(pipeline.states[0]);

function badges({ states, index }, attributes = {}) {
  return states.map((state) => {
    const parts = [data.marks[state], element("span", {}, ` ${state}`)];
    if (state === "ok") return element("span", { class: "badge ok" }, ...parts);
    const href = state === "broken" ? `#broken-${index}` : `#problem-${index}`;
    return element("a", { class: `badge ${state}`, href, ...attributes }, ...parts);
  });
}

function chooser(pipeline, content = breakable(pipeline.path), attributes = {}) {
  return element("button", { type: "button", class: "name", "data-choose": pipeline.index, ...attributes }, ...content);
}
