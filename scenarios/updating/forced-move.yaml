purpose: A move that the update forces is listed with its cause.
report: https://github.com/nf-core/tools/pull/4279
modules:
  o/a:
    1.0.0: {o/m: ^1.0.0}
  o/m:
    1.0.0: {}
pipeline:
  includes: [o/a]
steps:
  - run: freeze
  - publish: {o/a: {2.0.0: {o/m: ^2.0.0}}, o/m: {2.0.0: {}}}
  - run: update o/a
    versions: {o/a: 2.0.0, o/m: 2.0.0}
    says: "@o/a 2.0.0 needs ^2.0.0"
