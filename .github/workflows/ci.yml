name: ci

on: [push, pull_request]

jobs:
  test:
    runs-on: ubuntu-latest
    # The tool versions that the tests are written against.
    container: python:3.11-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run
