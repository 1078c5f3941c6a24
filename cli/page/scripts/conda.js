// `NAME@CONSTRAINT`, as `nfsolve software --package` reads it. A test compares this with declared_software/versions.py.

const ZERO_RUN = [2, 0]; // a run's rank among dev, other letters, numbers and post; then its value
const CONDA_TERM = /^(==|!=|<=|>=|~=|<|>|=|)(\*|\d[\w.+!*-]{0,100}|v\d[\w.+*-]{0,100})$/;

const isExact = (version) => /^(\d+!)?\w[\w.+-]{0,100}$/.test(version);
const withoutWildcard = (bound) => bound.replace(/[.*]+$/, "");

function versionParts(text) {
  const run = (letters) => (/^\d/.test(letters) ? [2, Number(letters)] : [letters === "dev" ? 0 : letters === "post" ? 3 : 1, letters]);
  return text.split(/[._-]/).map((part) => [...(/^\d/.test(part) ? [] : [ZERO_RUN]), ...(part.match(/\d+|\D+/g) ?? []).map(run)]);
}

// The epoch with the version proper, and the local version that follows a `+`.
function parseVersion(version) {
  const [, epoch, proper, local] = version.toLowerCase().match(/^(?:(.*)!)?([^+]*)\+?(.*)$/);
  return [versionParts(`${epoch || 0}.${proper}`), versionParts(local)];
}

function firstDifference(ours, theirs, missing, compare) {
  for (let at = 0; at < Math.max(ours.length, theirs.length); at++) {
    const difference = compare(ours[at] ?? missing, theirs[at] ?? missing);
    if (difference) return difference;
  }
  return 0;
}

function compareVersions(left, right) {
  const runs = ([rankA, a], [rankB, b]) => rankA - rankB || (a > b) - (a < b);
  const parts = (a, b) => firstDifference(a, b, ZERO_RUN, runs);
  return firstDifference(parseVersion(left), parseVersion(right), [], (a, b) => firstDifference(a, b, [ZERO_RUN], parts));
}

function startsWithVersion(version, stem) {
  if (!stem) return true;
  const [[parts], [wanted]] = [parseVersion(version), parseVersion(stem)];
  return wanted.every((part, at) => {
    const runs = parts[at] ?? [ZERO_RUN];
    return JSON.stringify(at === wanted.length - 1 ? runs.slice(0, part.length) : runs) === JSON.stringify(part);
  });
}

function meetsTerm(version, [sign, bound]) {
  const stem = withoutWildcard(bound);
  if (stem.includes("*")) return new RegExp(`^${bound.replace(/[.+]/g, "\\$&").replace(/\*+/g, ".*")}$`).test(version) !== (sign === "!=");
  if (["", "="].includes(sign) || (stem !== bound && ["==", "!="].includes(sign))) return startsWithVersion(version, stem) !== (sign === "!=");
  const order = compareVersions(version, stem);
  if (sign === "~=") return order >= 0 && startsWithVersion(version, stem.split(".").slice(0, -1).join("."));
  return { "==": order === 0, "!=": order !== 0, "<": order < 0, "<=": order <= 0, ">": order > 0, ">=": order >= 0 }[sign];
}

// Its alternatives, each a list of terms that must all hold; undefined if it is no constraint.
function parseConstraint(text) {
  const terms = (alternative) => alternative.split(/[\s,]+/).filter(Boolean).map((term) => term.match(CONDA_TERM)?.slice(1));
  const alternatives = text.replace(/(?<=[<>=]) +/g, "").split("|").map(terms);
  return alternatives.every((each) => each.length && each.every(Boolean)) ? alternatives : undefined;
}

const allows = (constraint, version) => constraint.some((terms) => terms.every((term) => meetsTerm(version, term)));

// If any version meets both, then so does one at a bound or just above it.
function overlap(one, other) {
  const bounds = [...one, ...other].flat().map(([, bound]) => withoutWildcard(bound));
  return ["0", ...bounds, ...bounds.map((bound) => `${bound}.0.0.0.1`)].some((version) => allows(one, version) && allows(other, version));
}

// A test of a name and a version; undefined if the text is malformed. A range matches if it may give such a version.
function packageQuery(text) {
  const plainName = (name) => name.trim().toLowerCase().replace(/[_.]/g, "-");
  const [, wanted, rest] = text.match(/^([^@]*)@(.*)$/);
  const constraint = parseConstraint(rest.trim() || "*");
  if (!constraint || !wanted.trim()) return undefined;
  return (name, version) => {
    if (plainName(name) !== plainName(wanted)) return false;
    if (version === "any") return true;
    if (isExact(version)) return allows(constraint, version);
    const declared = parseConstraint(version);
    return !declared || overlap(declared, constraint);
  };
}
