purpose: A workflow that has stood still is named as the cause, and a step back says how far it goes.
modules:
  o/new:
    1.0.0: {o/m: 1.0.0, date: 2022-02-01}
    1.1.0: {o/m: 2.0.0, date: 2025-02-01}
    2.0.0: {o/m: 2.0.0, date: 2026-02-01}
  o/old:
    1.0.0: {o/m: 1.0.0, date: 2022-03-01}
  o/m:
    1.0.0: {date: 2022-01-01}
    2.0.0: {date: 2025-01-01}
pipeline:
  includes: [o/new, o/old]
  pins: {o/new: 2.0.0}
steps:
  - run: freeze
    conflict: [o/new, o/old]
    says: "@o/old has had no release since 2022-03-01"
