"""What the tests share: a registry on loopback, git repositories, and a folder to run the command in."""
