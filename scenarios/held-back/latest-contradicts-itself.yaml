purpose: A latest release that is not available is not blamed on the pin, on a second freeze either.
modules:
  o/flow:
    1.0.0: {}
    2.0.0: {o/sort: 1.0.0, o/view: 2.0.0}
  o/sort:
    1.0.0: {o/view: 1.0.0}
  o/view:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/flow]
steps:
  - run: freeze
  - run: freeze
    says: needs two versions of @o/view
