purpose: A transitive pin moves when a new include needs it to, and goes when nothing needs it.
modules:
  o/align:
    1.0.0: {o/view: "*"}
  o/stats:
    1.0.0: {o/view: ^1.0.0, o/plot: "*"}
  o/view:
    1.0.0: {}
    2.0.0: {}
  o/plot:
    1.0.0: {}
pipeline:
  includes: [o/align]
steps:
  - run: freeze
  - includes: [o/align, o/stats]
  - run: freeze
    versions: {o/align: 1.0.0, o/stats: 1.0.0, o/view: 1.0.0, o/plot: 1.0.0}
  - includes: [o/align]
  - run: freeze
    versions: {o/align: 1.0.0, o/view: 1.0.0}
