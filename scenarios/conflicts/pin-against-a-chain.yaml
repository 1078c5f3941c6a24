purpose: Both sides are shown from their places, the bystander is not, and releasing the pin comes first.
modules:
  o/align:
    1.0.0: {o/view: ^1.0.0}
    2.0.0: {o/view: ^2.0.0}
  o/stats:
    1.0.0: {o/index: ~1.1.0}
  o/index:
    1.1.0: {o/view: ">=1.0.0, <2.0.0"}
  o/view:
    1.0.0: {}
    1.4.0: {}
    2.0.0: {}
  o/bystander:
    1.0.0: {o/view: ">=1.0.0"}
pipeline:
  includes: [o/align, o/stats, o/bystander]
  pins: {o/align: 2.0.0}
steps:
  - run: freeze
    conflict: [o/align, o/stats]
