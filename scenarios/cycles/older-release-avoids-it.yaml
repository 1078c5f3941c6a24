purpose: The way into the loop is shown, and releases that stay clear of it are offered.
modules:
  o/flow:
    1.0.0: {o/sort: ^1.0.0}
  o/sort:
    1.0.0: {}
    1.1.0: {o/index: ^1.0.0}
  o/index:
    1.0.0: {o/sort: ">=1.0.0"}
pipeline:
  includes: [o/flow]
steps:
  - run: freeze
    exit: 1
    says: nfsolve update o/sort@1.0.0
