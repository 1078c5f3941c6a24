name: demo/call-variants
version: 1.1.0
description: Calls small variants
createdAt: "2026-02-10T09:00:00Z"
requires:
  modules:
    - "demo/recalibrate@^1.0.0"
