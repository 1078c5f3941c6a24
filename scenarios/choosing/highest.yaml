purpose: Each module gets its highest release, compared by number and not as text.
modules:
  o/align:
    1.2.0: {o/view: ^1.0.0}
    1.10.0: {o/view: ^1.0.0}
  o/view:
    1.9.0: {}
    1.10.0: {}
    2.0.0: {}
pipeline:
  includes: [o/align]
steps:
  - run: freeze
    versions: {o/align: 1.10.0, o/view: 1.10.0}
