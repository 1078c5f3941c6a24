purpose: A module whose own requirements disagree is the whole conflict.
modules:
  o/flow:
    1.0.0: {o/sort: 1.0.0, o/view: 2.0.0}
  o/sort:
    1.0.0: {o/view: 1.0.0}
  o/view:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/flow]
steps:
  - run: freeze
    conflict: [o/flow]
