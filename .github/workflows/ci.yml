name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.15"] # the oldest and the newest of the classifiers in pyproject.toml
    # Debian, because `.ci/run` installs Chromium with apt, and Ubuntu has it only as a snap.
    container:
      image: python:${{ matrix.python }}
      options: --init
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: .ci/run
