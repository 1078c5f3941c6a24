name: demo/stats
version: 1.0.0
description: The stats module
requires:
  modules: [demo/view@^2.0]
