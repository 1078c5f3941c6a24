name: demo/index
version: 1.0.0
description: An example for `update --fix`
