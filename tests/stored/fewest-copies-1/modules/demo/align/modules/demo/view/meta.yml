name: demo/view
version: 1.0.0
description: The view module
