"""Each section is a function that takes the `Lab` and yields rows of the table."""
