purpose: One step back for the first module beats three steps back for the second.
modules:
  o/align:
    1.0.0: {o/view: 1.0.0}
    2.0.0: {o/view: 2.0.0}
  o/stats:
    1.0.0: {o/view: 2.0.0}
    2.0.0: {o/view: 1.0.0}
    3.0.0: {o/view: 1.0.0}
    4.0.0: {o/view: 1.0.0}
  o/view:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/align, o/stats]
steps:
  - run: freeze
    versions: {o/align: 1.0.0, o/stats: 4.0.0, o/view: 1.0.0}
