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
        varnish: ["7.1.2", "7.7.3", "8.0.0"]
    steps:
      - uses: actions/checkout@v4
      - run: apt-get update
      - run: apt-get install -y cmake ninja-build wabt libedit-dev libpcre2-dev python3-sphinx
      - name: Build Varnish
        working-directory: /tmp
        run: |
          curl -fsSL https://varnish-cache.org/downloads/varnish-${{ matrix.varnish }}.tgz | tar xz
          cd varnish-${{ matrix.varnish }}
          ./configure --prefix=/opt/varnish && make -j"$(nproc)" install
      - run: npm install
      - run: npx --no vmodkit test --varnish-prefix /opt/varnish
      - run: npx --no vmodkit prebuild --varnish-prefix /opt/varnish
      - uses: actions/upload-artifact@v4
        with:
          name: prebuilds-${{ matrix.varnish }}
          path: prebuilds

  pack:
    needs: prebuild
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          path: /tmp/prebuilt
      - run: npm install
      - run: npx --no vmodkit prebuild --merge /tmp/prebuilt/*
      - run: npm pack
      - uses: actions/upload-artifact@v4
        with:
          name: package
          path: "*.tgz"
