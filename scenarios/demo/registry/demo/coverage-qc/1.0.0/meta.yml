name: demo/coverage-qc
version: 1.0.0
description: Checks the coverage of a sample
createdAt: "2026-01-09T09:00:00Z"
requires:
  modules:
    - "demo/depth@~1.1.0"
