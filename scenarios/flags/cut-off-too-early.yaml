purpose: The cut-off appears in the explanation, and going without it is offered.
modules:
  o/m:
    1.0.0: {date: 2026-03-15}
pipeline:
  includes: [o/m]
steps:
  - run: freeze --exclude-newer 2026-02-01
    conflict: [o/m]
