purpose: A pin and a range on the same module are both shown.
modules:
  o/view:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/view]
  ranges: {o/view: ^2.0.0}
  pins: {o/view: 1.0.0}
steps:
  - run: freeze
    conflict: [o/view]
