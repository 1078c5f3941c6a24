dependencies:
  demo/stats: ^1.0
