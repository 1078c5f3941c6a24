purpose: A constraint that cannot be read rules out its own release, and no other.
modules:
  o/align:
    1.0.0: {o/view: one or two}
    1.1.0: {o/view: one or two}
    2.0.0: {o/view: ^1.0.0}
    3.0.0: {o/view: 1..2}
  o/view:
    1.0.0: {}
pipeline:
  includes: [o/align]
steps:
  - run: freeze
    versions: {o/align: 2.0.0, o/view: 1.0.0}
  - run: update o/align@3.0.0
    conflict: [o/align]
    says: cannot be read
