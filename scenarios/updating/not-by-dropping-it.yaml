purpose: Asking for a version of a transitive module is never answered by doing without it.
modules:
  o/a:
    1.0.0: {}
    2.0.0: {o/m: 1.0.0}
  o/m: {1.0.0: {}, 2.0.0: {}}
pipeline:
  includes: [o/a]
steps:
  - run: freeze
  - run: why-not o/m@2.0.0
    says: is not available
  - run: update o/m@2.0.0 o/a
    conflict: [o/a, o/m]
