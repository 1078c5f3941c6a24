purpose: Without names all modules move, and a dry run only says so.
modules:
  o/a:
    1.0.0: {o/m: "*"}
  o/m:
    1.0.0: {}
pipeline:
  includes: [o/a]
steps:
  - run: freeze
  - publish: {o/a: {1.1.0: {o/m: "*"}}, o/m: {2.0.0: {}}}
  - run: update --dry-run
  - run: update
    versions: {o/a: 1.1.0, o/m: 2.0.0}
