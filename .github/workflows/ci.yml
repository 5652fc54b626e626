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
    timeout-minutes: 35
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # the tests run the notebooks of earlier releases
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: bash .ci/run
