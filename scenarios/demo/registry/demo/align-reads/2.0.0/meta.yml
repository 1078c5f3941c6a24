name: demo/align-reads
version: 2.0.0
description: Maps reads and sorts the alignments
createdAt: "2026-03-16T09:00:00Z"
requires:
  modules:
    - "demo/read-mapper@^1.3.0"
    - "demo/bam-sort@^2.0.0"
