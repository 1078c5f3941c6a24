purpose: The one commit that a module skipped is named, since the conflict turns on it.
modules:
  o/dedup:
    1.0.0: {o/sort: 0.0.0-aaaaaaa}
    2.0.0: {o/sort: 0.0.0-bbbbbbb}
    3.0.0: {o/sort: 0.0.0-ddddddd}
    4.0.0: {o/sort: 0.0.0-eeeeeee}
  o/qc:
    1.0.0: {o/sort: 0.0.0-ccccccc}
  o/sort:
    0.0.0-aaaaaaa: {date: 2026-01-01}
    0.0.0-bbbbbbb: {date: 2026-02-01}
    0.0.0-ccccccc: {date: 2026-03-01}
    0.0.0-ddddddd: {date: 2026-04-01}
    0.0.0-eeeeeee: {date: 2026-05-01}
pipeline:
  includes: [o/dedup, o/qc]
steps:
  - run: freeze
    conflict: [o/dedup, o/qc]
    says: but not 0.0.0-ccccccc
