// Which pipelines and modules are shown, and in what order.

let chosen; // the one pipeline that every section is narrowed to, if any
let sorting = { by: "status", descending: false };
let view;

function matcher(id) {
  const words = byId(id).value.toLowerCase().split(/[\s,]+/).filter(Boolean);
  return (text) => !words.length || words.some((word) => text.toLowerCase().includes(word));
}

function applyFilters() {
  const [matchesPath, matchesName] = [matcher("pipeline-filter"), matcher("module-filter")];
  const [state, onlyDrift] = [byId("status-filter").value, byId("drift-filter").checked && !chosen];
  const matches = (pipeline) => matchesPath(pipeline.path) && (!state || pipeline.states.includes(state));
  const shown = chosen ? [chosen] : pipelines.filter(matches);
  const modules = new Map();
  for (const pipeline of shown) {
    for (const [name, copies] of pipeline.copies) {
      if (!modules.has(name)) modules.set(name, { name, users: 0, behind: 0, usersByVersion: new Map() });
      const module = modules.get(name);
      module.users += 1;
      for (const { version, behind } of copies) {
        module.behind = Math.max(module.behind, behind ?? 0);
        if (!module.usersByVersion.has(version)) module.usersByVersion.set(version, { behind, users: [] });
        module.usersByVersion.get(version).users.push(pipeline);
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
  const rows = shown.map((pipeline) => {
    const held = [...pipeline.copies.keys()].filter((name) => names.has(name));
    const lags = held.map((name) => releasesBehind(pipeline, name)).filter((behind) => behind >= 0);
    return { pipeline, modules: held.length, behind: lags.length ? lags.reduce((a, b) => a + b) : -1 };
  });
  const narrowed = onlyDrift || byId("module-filter").value.trim();
  const mayHaveOne = (row) => row.modules || (!row.pipeline.resolved && columns.length);
  return { shown, columns, drifts, matchesModule, rows: narrowed ? rows.filter(mayHaveOne) : rows };
}

function sortRows() {
  const { by, descending } = sorting;
  const key = (row) => {
    if (by === "status") return stateRank(row.pipeline);
    return by.module ? releasesBehind(row.pipeline, by.module) : row[by];
  };
  const byPath = (a, b) => collator.compare(a.pipeline.path, b.pipeline.path);
  const compare = by === "path" ? byPath : (a, b) => key(a) - key(b);
  const direction = descending ? -1 : 1;
  view.rows.sort((a, b) => direction * compare(a, b) || byPath(a, b));
}
