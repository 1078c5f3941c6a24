purpose: Updating one module moves nothing else.
report: https://github.com/nf-core/tools/pull/4279
modules:
  o/a:
    1.0.0: {o/m: "*"}
  o/b:
    1.0.0: {}
  o/m:
    1.0.0: {}
pipeline:
  includes: [o/a, o/b]
steps:
  - run: freeze
  - publish: {o/a: {2.0.0: {o/m: "*"}}, o/b: {2.0.0: {}}, o/m: {2.0.0: {}}}
  - run: update o/a
    versions: {o/a: 2.0.0, o/b: 1.0.0, o/m: 1.0.0}
