name: demo/align-reads
version: 1.2.0
description: Maps reads and sorts the alignments
createdAt: "2025-11-20T09:00:00Z"
requires:
  modules:
    - "demo/read-mapper@^1.0.0"
    - "demo/bam-sort@^1.0.0"
