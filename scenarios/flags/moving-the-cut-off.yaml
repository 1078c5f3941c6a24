purpose: A later cut-off upgrades nothing by itself, and undated releases are skipped aloud.
report: https://github.com/astral-sh/uv/issues/19957
modules:
  o/m:
    1.0.0: {date: 2026-01-15}
    2.0.0: {date: 2026-03-15}
    3.0.0: {}
pipeline:
  includes: [o/m]
steps:
  - run: freeze --exclude-newer 2026-02-01
  - run: freeze --exclude-newer 2026-04-01
    versions: {o/m: 1.0.0}
  - run: update --exclude-newer 2026-04-01
    versions: {o/m: 2.0.0}
    says: 3.0.0 was skipped as undated
