purpose: When the only release in range is revoked, the explanation says that.
modules:
  o/align:
    1.0.0: {o/view: ^2.0.0}
  o/view:
    1.0.0: {}
    2.0.0: {revoked: true}
pipeline:
  includes: [o/align]
steps:
  - run: freeze
    conflict: [o/align]
