name: demo/align
version: 1.0.0
description: The align module
requires:
  modules: [demo/view@^1.0]
