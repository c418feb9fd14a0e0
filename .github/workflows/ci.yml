name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        node: [20, 24]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci --include=dev
      - run: npm run lint && npm run typecheck
        if: runner.os == 'Linux'
      - name: Install from a tarball and from git
        run: node test/install/make-installs.js "$RUNNER_TEMP/installs"
      # Tests that lack an outside program or the shared data are skipped here, and say so. `.ci/run` has them all.
      - name: Test everything
        if: runner.os == 'Linux'
        run: npm test
        env:
          TRACKDECK_INSTALLS: ${{ runner.temp }}/installs
      # The other folders send POSIX signals and read /proc.
      - name: Test the codecs, the storage and the installed program
        if: runner.os != 'Linux'
        run: npm test -- test/format test/storage test/install
        env:
          TRACKDECK_INSTALLS: ${{ runner.temp }}/installs
