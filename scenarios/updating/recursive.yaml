purpose: A workflow at its latest may still have outdated modules below it.
report: https://github.com/nf-core/tools/issues/2498
modules:
  o/w:
    1.0.0: {o/m: "*"}
  o/m:
    1.0.0: {}
pipeline:
  includes: [o/w]
steps:
  - run: freeze
  - publish: {o/m: {2.0.0: {}}}
  - run: update o/w
    versions: {o/w: 1.0.0, o/m: 1.0.0}
  - run: update o/w --recursive
    versions: {o/w: 1.0.0, o/m: 2.0.0}
