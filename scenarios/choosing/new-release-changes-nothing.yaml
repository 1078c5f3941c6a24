purpose: An include floats until it is frozen, and a later release leaves the freeze alone.
report: https://github.com/nextflow-io/nextflow/pull/7342
modules:
  o/m:
    1.0.0: {}
pipeline:
  includes: [o/m]
steps:
  - run: freeze --check
    exit: 1
    says: main.nf:1
  - run: freeze
  - publish: {o/m: {2.0.0: {}}}
  - run: freeze --check
  - run: freeze
    versions: {o/m: 1.0.0}
