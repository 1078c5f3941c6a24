name: demo/bam-sort
version: 1.4.0
description: Sorts alignments by position
createdAt: "2025-10-12T09:00:00Z"
