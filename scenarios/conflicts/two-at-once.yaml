purpose: One conflict is explained, but each fix settles both.
modules:
  o/a:
    1.0.0: {o/m: 1.0.0}
  o/b:
    1.0.0: {o/m: 2.0.0}
  o/c:
    1.0.0: {o/n: 1.0.0}
  o/d:
    1.0.0: {o/n: 2.0.0}
  o/m:
    1.0.0: {}
    2.0.0: {}
  o/n:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/a, o/b, o/c, o/d]
steps:
  - run: freeze
    conflict: [o/a, o/b]
