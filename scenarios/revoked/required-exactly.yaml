purpose: A revoked release that is required exactly can be pinned on purpose, and is left again once that is possible.
modules:
  o/a:
    1.0.0: {o/m: 1.0.0}
  o/m:
    1.0.0: {revoked: true}
    1.0.1: {}
pipeline:
  includes: [o/a]
steps:
  - run: freeze
    exit: 1
    says: update o/m@1.0.0 --allow-revoked
  - run: update o/m@1.0.0 --allow-revoked
    versions: {o/a: 1.0.0, o/m: 1.0.0}
    says: is revoked
  - run: freeze --check
  - publish: {o/a: {1.0.1: {o/m: 1.0.1}}}
  - run: update
    versions: {o/a: 1.0.1, o/m: 1.0.1}
