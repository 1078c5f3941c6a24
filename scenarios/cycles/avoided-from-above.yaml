purpose: Only an older release of a module between the pipeline and the loop avoids it.
modules:
  o/flow:
    1.0.0: {o/qc: "*"}
  o/qc:
    1.0.0: {}
    2.0.0: {o/sort: "*"}
  o/sort:
    1.0.0: {o/index: "*"}
  o/index:
    1.0.0: {o/sort: "*"}
pipeline:
  includes: [o/flow]
steps:
  - run: freeze
    exit: 1
    says: nfsolve update o/qc@1.0.0
