purpose: With duplicates too, a module that cannot move names its holder and the command that frees it.
modules:
  o/a: {1.0.0: {o/m: 1.0.0}}
  o/b: {1.0.0: {o/m: 2.0.0}}
  o/m: {1.0.0: {}, 2.0.0: {}}
pipeline:
  includes: [o/a, o/b]
steps:
  - run: freeze --allow-duplicates
  - run: why-not o/m@1.0.0
    says: already in use
  - includes: [o/a]
  - publish:
      o/a: {2.0.0: {o/m: 2.0.0}}
  - run: update o/m
    says: nfsolve update o/m o/a
