purpose: Two ranges on one module meet in the highest release that both allow.
modules:
  o/align:
    1.0.0: {o/view: ">=1.1.0"}
  o/stats:
    1.0.0: {o/view: <1.3.0}
  o/view:
    1.0.0: {}
    1.2.0: {}
    1.3.0: {}
pipeline:
  includes: [o/align, o/stats]
steps:
  - run: freeze
    versions: {o/align: 1.0.0, o/stats: 1.0.0, o/view: 1.2.0}
  - run: why view
