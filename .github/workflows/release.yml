name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      matrix:
        include:
          - { architecture: amd64, runner: ubuntu-24.04 }
          - { architecture: arm64, runner: ubuntu-24.04-arm }
    runs-on: ${{ matrix.runner }}
    # The image is made of the packages of the system that builds it.
    container: node:20-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: npm run bundle
      - run: npm run image
      - name: Check that the image is reproducible
        run: |
          cp dist/*-image.tar.sha256 first.sha256
          npm run image
          cd dist && sha256sum --check ../first.sha256
      - name: Run the executable in its image
        run: |
          dist/cubby load --input dist/*-image.tar
          dist/cubby run --rm "cubby:$(node -p 'require("./package.json").version')" docker --version
      - uses: actions/upload-artifact@v4
        with:
          name: cubby-${{ matrix.architecture }}
          path: |
            dist/cubby-*.tar.xz
            dist/cubby-*-image.tar

  publish:
    if: startsWith(github.ref, 'refs/tags/')
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: sha256sum cubby-* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes cubby-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
