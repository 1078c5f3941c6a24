purpose: When releasing one pin is not enough, the fix releases both.
modules:
  o/a:
    1.0.0: {o/m: 1.0.0}
    2.0.0: {o/m: 3.0.0}
  o/b:
    1.0.0: {o/m: 2.0.0}
    2.0.0: {o/m: 3.0.0}
  o/m:
    1.0.0: {}
    2.0.0: {}
    3.0.0: {}
pipeline:
  includes: [o/a, o/b]
  pins: {o/a: 1.0.0, o/b: 1.0.0}
steps:
  - run: freeze
    conflict: [o/a, o/b]
    says: nfsolve update o/a o/b
