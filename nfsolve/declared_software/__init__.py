"""The packages and images that modules declare: reading them, and comparing them."""
