purpose: With copies allowed, no direct module is lowered for the sake of sharing.
modules:
  o/align:
    1.0.0: {o/view: 1.0.0}
  o/view:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/align, o/view]
steps:
  - run: freeze --allow-duplicates
    versions: {o/align: 1.0.0, o/view: [2.0.0, 1.0.0]}
