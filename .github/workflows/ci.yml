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

  nextflow:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        nextflow: ["23.04.0", "26.04.6"] # the oldest and the newest that we support
    env:
      NXF_VER: ${{ matrix.nextflow }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: "17" # both run on it
      - name: Install Nextflow
        run: |
          mkdir -p "$RUNNER_TEMP/bin"
          cd "$RUNNER_TEMP/bin"
          curl -fsSLO "https://github.com/nextflow-io/nextflow/releases/download/v$NXF_VER/nextflow"
          chmod +x nextflow
          echo "$PWD" >> "$GITHUB_PATH"
      # The first start downloads the rest, which the tests may not. Without `nextflow`, they would only be skipped.
      - run: nextflow info
      - run: make test ARGS=tests/nextflow
