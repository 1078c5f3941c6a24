{
  "public_key": "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIIqI4910CfGV/VLbLTy6XXLKZwm/HZQSG/N0iAG0D29c",
  "signature": "f4smWXWJWwfr5UvslAIu9xA4QA8oXFvGavbZjUmOlnYg6sdVQLGO7mKMhetzBZktbJeePmChIYq4hnagHJkLCQ=="
}
