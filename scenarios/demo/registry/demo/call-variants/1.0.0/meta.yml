name: demo/call-variants
version: 1.0.0
description: Calls small variants
createdAt: "2025-09-15T09:00:00Z"
