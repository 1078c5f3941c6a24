purpose: With --fewest-copies a direct module goes lower to save a copy, and the block remembers the policy.
modules:
  o/a:
    1.0.0: {o/x: 1.0.0, o/y: 1.0.0}
    2.0.0: {o/x: 1.0.0, o/y: 2.0.0}
  o/b:
    1.0.0: {o/x: 2.0.0, o/y: 1.0.0}
  o/x:
    1.0.0: {}
    2.0.0: {}
  o/y:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/a, o/b]
steps:
  - run: freeze
    conflict: [o/a, o/b]
  - run: freeze --fewest-copies
    versions: {o/a: 1.0.0, o/b: 1.0.0, o/x: [2.0.0, 1.0.0], o/y: 1.0.0}
  - run: freeze --check
  - run: update
    versions: {o/a: 1.0.0, o/b: 1.0.0, o/x: [2.0.0, 1.0.0], o/y: 1.0.0}
  - run: update --allow-duplicates
    versions: {o/a: 2.0.0, o/b: 1.0.0, o/x: [2.0.0, 1.0.0], o/y: [2.0.0, 1.0.0]}
