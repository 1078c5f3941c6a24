purpose: A direct module stays at its latest even if that costs a transitive one many releases.
modules:
  o/align:
    1.0.0: {o/view: "*"}
    2.0.0: {o/view: 1.0.0}
  o/view:
    1.0.0: {}
    2.0.0: {}
    3.0.0: {}
    4.0.0: {}
pipeline:
  includes: [o/align]
steps:
  - run: freeze
    versions: {o/align: 2.0.0, o/view: 1.0.0}
