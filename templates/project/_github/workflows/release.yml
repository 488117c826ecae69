# At a tag, prebuilds for each Varnish release, and packs all the binaries into one tarball.
name: Release
on:
  push:
    tags: ["v*"]

jobs:
  prebuild:
    runs-on: ubuntu-latest
    container: node:22-bookworm
    strategy:
      matrix:
        include:
          - varnish: "7.1.2"
            url: https://varnish-cache.org/downloads/varnish-7.1.2.tgz
          - varnish: "7.7.3"
            url: https://varnish-cache.org/downloads/varnish-7.7.3.tgz
          - varnish: "8.0.0"
            url: https://varnish-cache.org/downloads/varnish-8.0.0.tgz
          - varnish: "9.0.4"
            url: https://github.com/varnish/varnish/releases/download/varnish-9.0.4/varnish-9.0.4.tar.gz
    steps:
      - uses: actions/checkout@v6
      - run: apt-get update
      - run: apt-get install -y cmake ninja-build wabt libedit-dev libpcre2-dev libssl-dev python3-sphinx
      - name: Build Varnish
        working-directory: /tmp
        run: |
          curl -fsSL ${{ matrix.url }} | tar xz
          cd varnish-${{ matrix.varnish }}
          ./configure --prefix=/opt/varnish && make -j"$(nproc)" install
      - run: npm install
      - run: npx --no vmodkit test --varnish-prefix /opt/varnish
      - run: npx --no vmodkit prebuild --varnish-prefix /opt/varnish
      - uses: actions/upload-artifact@v7
        with:
          name: prebuilds-${{ matrix.varnish }}
          path: prebuilds

  pack:
    needs: prebuild
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/download-artifact@v8
        with:
          path: /tmp/prebuilt
      - run: npm install
      - run: npx --no vmodkit prebuild --merge /tmp/prebuilt/*
      - run: npm pack
      - uses: actions/upload-artifact@v7
        with:
          name: package
          path: "*.tgz"
