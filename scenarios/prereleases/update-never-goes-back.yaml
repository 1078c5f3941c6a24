purpose: A pinned pre-release is updated forwards, not to the stable release before it.
modules:
  o/view:
    1.0.0: {}
    2.0.0-rc.1: {}
    2.0.0-rc.2: {}
pipeline:
  includes: [o/view]
  pins: {o/view: 2.0.0-rc.1}
steps:
  - run: update
    versions: {o/view: 2.0.0-rc.2}
  - publish: {o/view: {2.0.0: {}}}
  - run: update
    versions: {o/view: 2.0.0}
