purpose: A pre-release that is chosen for lack of anything else gets a warning, once.
modules:
  o/align:
    1.0.0: {o/view: ">1.0.0"}
  o/view:
    1.0.0: {}
    2.0.0-rc.1: {}
pipeline:
  includes: [o/align]
steps:
  - run: freeze
    versions: {o/align: 1.0.0, o/view: 2.0.0-rc.1}
    says: no constraint names
  - run: freeze --check
