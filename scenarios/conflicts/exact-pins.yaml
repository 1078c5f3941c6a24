purpose: Two modules that pin one dependency differently conflict, unless copies are allowed.
report: https://github.com/nf-core/modules/pull/662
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
  - run: freeze
    conflict: [o/a, o/b]
  - run: freeze --allow-duplicates
    versions: {o/a: 1.0.0, o/b: 1.0.0, o/m: [2.0.0, 1.0.0]}
