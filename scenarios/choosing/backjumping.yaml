purpose: A choice that fails deep down does not hide the one that works.
report: https://github.com/sarugaku/resolvelib/issues/206
modules:
  o/w:
    1.0.0: {o/x: <=2.0.0}
    2.0.0: {o/x: 3.0.0}
  o/x:
    1.0.0: {}
    2.0.0: {o/y: 1.0.0}
  o/y:
    1.0.0: {o/w: 2.0.0}
pipeline:
  includes: [o/w]
steps:
  - run: freeze
    versions: {o/w: 1.0.0, o/x: 1.0.0}
