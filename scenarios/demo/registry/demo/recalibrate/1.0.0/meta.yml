name: demo/recalibrate
version: 1.0.0
description: Recalibrates base qualities from a first round of calls
createdAt: "2026-02-03T09:00:00Z"
requires:
  modules:
    - "demo/call-variants@^1.0.0"
