purpose: Of two equally good answers, the one without a pre-release is taken.
modules:
  o/align:
    1.0.0: {o/view: 1.0.0}
    2.0.0: {o/view: 2.0.0-rc.1}
  o/stats:
    1.0.0: {o/view: 2.0.0-rc.1}
    2.0.0: {o/view: 1.0.0}
  o/view:
    1.0.0: {}
    2.0.0-rc.1: {}
pipeline:
  includes: [o/align, o/stats]
steps:
  - run: freeze
    versions: {o/align: 1.0.0, o/stats: 2.0.0, o/view: 1.0.0}
