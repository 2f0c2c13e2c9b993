name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # Compiled code is named by what it is made from, so any earlier cache is safe to start with.
      - uses: actions/cache@v4
        with:
          path: ~/.cache/sppexp
          key: compiled-${{ runner.os }}-${{ github.sha }}
          restore-keys: compiled-${{ runner.os }}-
      - run: .ci/run
