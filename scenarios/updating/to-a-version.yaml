purpose: A named version may be lower, and a transitive module stays transitive.
modules:
  o/a:
    1.0.0: {o/m: "*"}
  o/m:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/a]
steps:
  - run: freeze
  - run: update o/m@1.0.0
    versions: {o/a: 1.0.0, o/m: 1.0.0}
