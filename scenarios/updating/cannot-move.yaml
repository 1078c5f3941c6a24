purpose: A module that cannot move is told who holds it, and then what would free it.
report: https://github.com/astral-sh/uv/issues/13968
modules:
  o/a:
    1.0.0: {o/m: 1.0.0}
  o/m:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/a]
steps:
  - run: freeze
  - run: update o/m
    says: held by @o/a
  - publish: {o/a: {2.0.0: {o/m: 2.0.0}}}
  - run: update o/m
    versions: {o/a: 1.0.0, o/m: 1.0.0}
    says: nfsolve update o/m o/a
