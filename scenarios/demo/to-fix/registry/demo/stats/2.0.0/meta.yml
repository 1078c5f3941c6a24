name: demo/stats
version: 2.0.0
description: An example for `update --fix`
