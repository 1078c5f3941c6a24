purpose: Going back to single versions names the pin that must give way.
modules:
  o/align:
    1.0.0: {o/view: 1.0.0}
  o/view:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/align, o/view]
steps:
  - run: freeze --allow-duplicates
  - run: freeze --single-version
    conflict: [o/align, o/view]
