purpose: A module that has only pre-releases gets the highest of them.
modules:
  o/view:
    1.0.0-rc.2: {}
    1.0.0-rc.10: {}
    1.0.0-beta: {}
pipeline:
  includes: [o/view]
steps:
  - run: freeze
    versions: {o/view: 1.0.0-rc.10}
