purpose: A workflow that two others share is there once, with both paths.
report: https://github.com/nf-core/tools/issues/3876
modules:
  o/a:
    1.0.0: {o/b: "*"}
  o/b:
    1.0.0: {o/s: "*"}
  o/c:
    1.0.0: {o/s: "*"}
  o/s:
    1.0.0: {nf-core/m: "*"}
  nf-core/m:
    1.0.0: {}
pipeline:
  includes: [o/c]
steps:
  - run: freeze
  - includes: [o/c, o/a]
  - run: freeze
    versions: {o/a: 1.0.0, o/b: 1.0.0, o/c: 1.0.0, o/s: 1.0.0, nf-core/m: 1.0.0}
  - run: why o/s
