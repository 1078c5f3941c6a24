purpose: A pre-release that nothing names does not settle a conflict by itself, but is offered as a fix.
modules:
  o/align:
    1.0.0: {o/view: <2.0.0}
  o/stats:
    1.0.0: {o/view: ">1.0.0"}
  o/view:
    1.0.0: {}
    1.5.0-rc.1: {}
    2.0.0: {}
pipeline:
  includes: [o/align, o/stats]
steps:
  - run: freeze
    conflict: [o/align, o/stats]
