purpose: A range joins a copy that is there anyway, and the choice is remembered.
modules:
  o/a:
    1.0.0: {o/m: 1.0.0}
  o/b:
    1.0.0: {o/m: 2.0.0}
  o/c:
    1.0.0: {o/m: ^1.0.0}
  o/m:
    1.0.0: {}
    1.5.0: {}
    2.0.0: {}
pipeline:
  includes: [o/a, o/b, o/c]
steps:
  - run: freeze --allow-duplicates
    versions: {o/a: 1.0.0, o/b: 1.0.0, o/c: 1.0.0, o/m: [2.0.0, 1.0.0]}
  - run: freeze
    says: Up to date
  - run: tree
  - run: why o/m
