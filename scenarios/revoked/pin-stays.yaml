purpose: A pin on a revoked release stays with a warning, and an update leaves it.
modules:
  o/view:
    1.0.0: {}
    1.1.0: {revoked: true}
pipeline:
  includes: [o/view]
  pins: {o/view: 1.1.0}
steps:
  - run: freeze
    versions: {o/view: 1.1.0}
    says: is revoked
  - run: update o/view
    versions: {o/view: 1.0.0}
