name: test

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
        system: ["debian:12", "debian:13"]
    runs-on: ubuntu-latest
    container:
      image: ${{ matrix.system }}
      options: --init # reaps the processes that the tests of interrupted runs leave
    timeout-minutes: 90
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends make git ca-certificates
      - uses: actions/checkout@v4
      # The checkout belongs to the runner's user, and one test installs from it through git.
      - run: git config --global --add safe.directory '*'
      - run: make test
