name: demo/depth
version: 1.1.0
description: Measures the depth of coverage
createdAt: "2025-12-01T09:00:00Z"
requires:
  modules:
    - "demo/bam-sort@>=1.2.0, <2.0.0"
