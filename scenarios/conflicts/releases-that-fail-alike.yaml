purpose: Releases that fail alike share a line, and --verbose tells them apart.
modules:
  o/align:
    1.0.0: {o/view: 1.0.0}
    1.1.0: {o/view: 1.1.0}
    1.2.0: {o/view: 1.2.0}
    1.3.0: {o/view: 1.2.0}
  o/stats:
    1.0.0: {o/view: ^2.0.0}
  o/view:
    1.0.0: {}
    1.1.0: {}
    1.2.0: {}
    2.0.0: {}
pipeline:
  includes: [o/align, o/stats]
steps:
  - run: freeze
    conflict: [o/align, o/stats]
  - run: freeze --verbose
    exit: 1
