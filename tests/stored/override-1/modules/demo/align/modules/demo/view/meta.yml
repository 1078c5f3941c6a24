name: demo/view
version: 2.0.0
description: The view module
