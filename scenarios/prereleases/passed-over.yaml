purpose: A newer pre-release loses to a stable release.
modules:
  o/view:
    1.0.0: {}
    2.0.0-rc.1: {}
pipeline:
  includes: [o/view]
steps:
  - run: freeze
    versions: {o/view: 1.0.0}
