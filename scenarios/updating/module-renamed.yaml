purpose: A module that left the registry keeps its pin, and the rest are updated.
report: https://github.com/nf-core/tools/issues/2905
modules:
  o/t:
    1.0.0: {}
  o/u:
    1.0.0: {}
pipeline:
  includes: [o/t, o/u]
steps:
  - run: freeze
  - withdraw: o/t
  - publish: {o/t/run: {1.0.0: {}}, o/u: {2.0.0: {}}}
  - run: update
    versions: {o/t: 1.0.0, o/u: 2.0.0}
    says: o/t/run
