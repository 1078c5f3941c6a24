purpose: A latest release that needs a missing module gives way to an older one.
modules:
  o/align:
    1.0.0: {}
    2.0.0: {o/gone: ^1.0.0}
pipeline:
  includes: [o/align]
steps:
  - run: freeze
    versions: {o/align: 1.0.0}
    says: "@o/gone"
