purpose: A module is not lowered so that what it needs can go higher.
modules:
  o/a:
    1.0.0: {o/m: '*', o/n: '*'}
    2.0.0: {o/m: 1.0.0, o/n: 1.0.0}
  o/m: {1.0.0: {}, 2.0.0: {}}
  o/n: {1.0.0: {}, 2.0.0: {}}
pipeline:
  includes: [o/a, o/m, o/n]
  pins: {o/a: 2.0.0, o/m: 1.0.0, o/n: 1.0.0}
steps:
  - run: update o/a --recursive
    versions: {o/a: 2.0.0, o/m: 1.0.0, o/n: 1.0.0}
