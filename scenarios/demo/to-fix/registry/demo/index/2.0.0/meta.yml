name: demo/index
version: 2.0.0
description: An example for `update --fix`
