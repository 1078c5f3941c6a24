purpose: Running out of time has its own message and exit code.
modules:
  o/a:
    1.0.0: {}
pipeline:
  includes: [o/a]
steps:
  - run: freeze --time-limit 0.000000001
    exit: 4
    says: a solution may still exist
