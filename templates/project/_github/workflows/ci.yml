# This needs the "vmodkit" of package.json to be within the runner's reach, as a git URL is.
name: CI
on: [push, pull_request]

jobs:
  test:
    runs-on: ubuntu-latest
    container: node:22-bookworm
    steps:
      - uses: actions/checkout@v6
      - run: apt-get update && apt-get install -y cmake ninja-build wabt varnish libvarnishapi-dev
      - run: npm install
      - run: npx --no vmodkit generate --check
      - run: npm test
