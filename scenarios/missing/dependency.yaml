purpose: A dependency that no registry has is shown at the end of its chain.
modules:
  o/flow:
    1.0.0: {o/align: "*"}
  o/align:
    1.0.0: {o/gone: ^1.0.0}
pipeline:
  includes: [o/flow]
steps:
  - run: freeze
    conflict: [o/flow]
