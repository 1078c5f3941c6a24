purpose: A revoked release is passed over.
modules:
  o/view:
    1.0.0: {}
    1.1.0: {revoked: true}
pipeline:
  includes: [o/view]
steps:
  - run: freeze
    versions: {o/view: 1.0.0}
