name: Test and bundle

on:
  push:
    branches: [main]
    tags: ["*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  PYTHON: python

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # pip cannot install from a shallow clone's URL
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: mamba-org/setup-micromamba@v2
      - run: .ci/run

  windows-installer:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: mamba-org/setup-micromamba@v2
      - run: scripts/bundle-windows
      - uses: actions/upload-artifact@v4
        with:
          name: PrivMatch-windows-installer
          path: dist/PrivMatch-*
          compression-level: 0
          if-no-files-found: error

  lowest-versions:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python scripts/lowest_versions.py >"$RUNNER_TEMP/lowest.txt"
      - run: PIP_CONSTRAINT="$RUNNER_TEMP/lowest.txt" scripts/test

  bundle:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-latest, macos-latest, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - if: runner.os == 'Linux'
        run: |
          sudo apt-get update && sudo apt-get install -y xvfb xauth xdotool
          echo "ON_SCREEN=xvfb-run -a" >>"$GITHUB_ENV"
      - run: scripts/test
      - name: Build the app, and use it
        run: |
          programs=$(scripts/bundle)
          $ON_SCREEN python scripts/try_bundle.py "$programs"
      - uses: actions/upload-artifact@v4
        with:
          name: PrivMatch-${{ matrix.os }}
          path: dist/PrivMatch-*
          compression-level: 0
          if-no-files-found: error
