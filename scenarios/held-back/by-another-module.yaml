purpose: The holder is named, with the distance in releases and time.
modules:
  o/align:
    1.0.0: {o/view: ^1.0.0, date: 2026-01-05}
    2.0.0: {o/view: ^2.0.0, date: 2026-05-20}
  o/stats:
    1.0.0: {o/view: ^1.0.0}
  o/view:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/align, o/stats]
steps:
  - run: freeze
    says: held by @o/stats
