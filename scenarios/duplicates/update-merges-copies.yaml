purpose: A copy goes when an update lets its user share the other.
modules:
  o/a:
    1.0.0: {o/m: 1.0.0}
  o/b:
    1.0.0: {o/m: 2.0.0}
  o/m:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/a, o/b]
steps:
  - run: freeze --allow-duplicates
  - publish: {o/a: {2.0.0: {o/m: ">=1.0.0"}}}
  - run: update o/a
    versions: {o/a: 2.0.0, o/b: 1.0.0, o/m: 2.0.0}
