purpose: A release that would close a cycle is not to be had.
modules:
  o/a:
    1.0.0: {}
    2.0.0: {o/b: "*"}
  o/b:
    1.0.0: {o/a: "*"}
pipeline:
  includes: [o/a]
  pins: {o/a: 1.0.0}
steps:
  - run: why-not o/a@2.0.0
    says: cycle
