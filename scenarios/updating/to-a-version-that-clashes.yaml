purpose: The fix keeps the version that was asked for and moves the pin in its way.
modules:
  o/a:
    1.0.0: {o/m: 1.0.0}
    2.0.0: {o/m: 2.0.0}
  o/b:
    1.0.0: {o/m: 1.0.0}
    2.0.0: {o/m: 2.0.0}
  o/m:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/a, o/b]
  pins: {o/a: 1.0.0, o/b: 1.0.0}
steps:
  - run: update o/a@2.0.0
    conflict: [o/a, o/b]
