# Calls the same make targets as .ci/run. It has not been run on GitHub yet.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ubuntu:
    strategy:
      fail-fast: false
      matrix:
        target: [demo test, asan, tsan, neon, deb]
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      # The goals are made one after the other, since each may install packages.
      - run: for goal in ${{ matrix.target }}; do make WERROR=1 "$goal"; done
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: logs-ubuntu-${{ strategy.job-index }}
          path: |
            build/logs
            build/*/logs

  debian:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { suite: bookworm, target: demo test lint }
          - { suite: bookworm, target: test-gpu, only: short }
          - { suite: trixie, target: demo test }
          - { suite: sid, target: demo test }
    runs-on: ubuntu-24.04
    container: debian:${{ matrix.suite }}
    continue-on-error: ${{ matrix.suite == 'sid' }}
    timeout-minutes: 30
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates make
      - uses: actions/checkout@v4
      - if: contains(matrix.target, 'lint')
        uses: astral-sh/ruff-action@v3
        with: { args: --version }
      - run: for goal in ${{ matrix.target }}; do make WERROR=1 ONLY=${{ matrix.only }} "$goal"; done
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: logs-debian-${{ strategy.job-index }}
          path: build/logs
