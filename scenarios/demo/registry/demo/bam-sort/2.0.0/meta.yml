name: demo/bam-sort
version: 2.0.0
description: Sorts alignments by position
createdAt: "2026-03-02T09:00:00Z"
