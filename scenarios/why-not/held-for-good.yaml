purpose: If moving a pin would not help, the explanation covers every release and not only the pinned one.
modules:
  o/align:
    1.0.0: {o/view: ^1.0.0}
    2.0.0: {o/view: ^2.0.0}
  o/stats:
    1.0.0: {o/view: ~1.0.0}
    1.1.0: {o/view: ^1.0.0}
  o/view:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/align, o/stats]
steps:
  - run: freeze
  - run: why-not o/align@2.0.0
    says: is not available
