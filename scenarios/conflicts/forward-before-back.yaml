purpose: Two pins that move forward rank above one that goes back, which says how far.
modules:
  o/a:
    1.0.0: {o/m: 1.0.0, date: 2022-01-01}
    1.1.0: {o/m: 2.0.0, date: 2024-01-01}
    2.0.0: {o/m: 2.0.0, date: 2026-01-01}
  o/b:
    1.0.0: {o/m: 1.0.0}
    2.0.0: {o/m: 2.0.0}
  o/c:
    1.0.0: {o/m: 1.0.0}
    2.0.0: {o/m: 2.0.0}
  o/m:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/a, o/b, o/c]
  pins: {o/a: 2.0.0, o/b: 1.0.0, o/c: 1.0.0}
steps:
  - run: freeze
    exit: 1
    says: update o/b o/c
  - run: update o/b o/c
    versions: {o/a: 2.0.0, o/b: 2.0.0, o/c: 2.0.0, o/m: 2.0.0}
