name: demo/read-mapper
version: 1.3.0
description: Maps reads to a reference genome
createdAt: "2025-11-04T09:00:00Z"
