purpose: Agreeing on one version at the cost of more than a year gets a warning.
modules:
  o/stats:
    1.0.0: {o/view: 0.0.0-aaaaaaa}
  o/view:
    0.0.0-aaaaaaa: {date: 2023-02-01}
    0.0.0-bbbbbbb: {date: 2026-03-01}
pipeline:
  includes: [o/stats, o/view]
steps:
  - run: freeze
    says: more than a year back
