purpose: A pin on a version that was never published is told what the latest is.
modules:
  o/view:
    1.0.0: {}
    1.1.0: {}
pipeline:
  includes: [o/view]
  pins: {o/view: 1.5.0}
steps:
  - run: freeze
    conflict: [o/view]
