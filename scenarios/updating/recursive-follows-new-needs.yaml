purpose: A recursive update also frees what the module needs only once it has moved.
modules:
  o/a: {1.0.0: {}}
  o/b: {1.0.0: {o/m: '*'}}
  o/m: {1.0.0: {}}
pipeline:
  includes: [o/a, o/b]
steps:
  - run: freeze
  - publish:
      o/a: {2.0.0: {o/m: '*'}}
      o/m: {2.0.0: {}}
  - run: update o/a --recursive
    versions: {o/a: 2.0.0, o/b: 1.0.0, o/m: 2.0.0}
