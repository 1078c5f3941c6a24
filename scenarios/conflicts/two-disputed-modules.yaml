purpose: Each release fails on a different module, so both are named.
modules:
  o/align:
    1.0.0: {o/sort: 1.0.0}
    2.0.0: {o/view: 1.0.0}
  o/stats:
    1.0.0: {o/sort: 2.0.0, o/view: 2.0.0}
  o/sort:
    1.0.0: {}
    2.0.0: {}
  o/view:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/align, o/stats]
steps:
  - run: freeze
    conflict: [o/align, o/stats]
