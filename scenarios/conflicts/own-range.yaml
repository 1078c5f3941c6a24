purpose: A range in the pipeline's manifest is fixed by an edit, with a version that works.
modules:
  o/align:
    1.0.0: {o/view: ^2.0.0}
  o/view:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/align, o/view]
  ranges: {o/view: ^1.0.0}
steps:
  - run: freeze
    conflict: [o/align, o/view]
    says: edit meta.yaml:2
