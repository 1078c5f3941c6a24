purpose: A module that needs itself is the shortest cycle.
modules:
  o/a:
    1.0.0: {o/a: ^1.0.0}
pipeline:
  includes: [o/a]
steps:
  - run: freeze
    exit: 1
