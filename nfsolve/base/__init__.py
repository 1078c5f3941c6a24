"""What every other package uses: errors, the base of results, module names, and phrases."""
