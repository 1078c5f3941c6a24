purpose: A cycle among releases that are not chosen is nothing.
modules:
  o/a:
    1.0.0: {o/b: "*"}
    2.0.0: {}
  o/b:
    1.0.0: {o/a: 1.0.0}
pipeline:
  includes: [o/a]
steps:
  - run: freeze
    versions: {o/a: 2.0.0}
