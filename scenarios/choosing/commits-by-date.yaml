purpose: Commit versions are ordered by their dates, not by their digits.
modules:
  o/view:
    0.0.0-fffffff: {date: 2025-01-10}
    0.0.0-1234567: {date: 2026-02-01}
    0.0.0-abcdef0: {date: 2025-06-01}
pipeline:
  includes: [o/view]
steps:
  - run: freeze
    versions: {o/view: 0.0.0-1234567}
