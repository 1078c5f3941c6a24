purpose: A release that can be had comes with what would move and the command.
modules:
  o/a:
    1.0.0: {o/m: 1.0.0}
    2.0.0: {o/m: 2.0.0}
  o/m:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/a]
  pins: {o/a: 1.0.0}
steps:
  - run: why-not o/a@2.0.0
  - run: why-not o/a@1.0.0
    says: already in use
