purpose: A version that was never published, or was revoked, is a plain answer.
modules:
  o/view:
    1.0.0: {}
    1.1.0: {revoked: true}
pipeline:
  includes: [o/view]
steps:
  - run: why-not o/view@9.0.0
  - run: why-not o/view@1.1.0
    says: revoked
