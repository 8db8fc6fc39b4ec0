name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the tests build the first release
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - name: Allow user namespaces
        run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - name: Trust Debian's archive, which the test images come from
        run: sudo apt-get update && sudo apt-get install -y debian-archive-keyring
      # Root stages the hosts and users that the tests need, and git wants it to own the checkout.
      - run: sudo chown -R root .
      - run: sudo env "PATH=$PATH" .ci/run
      - run: sudo env "PATH=$PATH" npm run test:install
