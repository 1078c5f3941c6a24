"""One file for each command. The front ends call these, and render what they return."""
