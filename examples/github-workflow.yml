# Checks the controller of exactree.toml on every push. Copy it to .github/workflows/, and set
# the repository variable EXACTREE_SOURCE to a pinned source: git+https://HOST/exactree.git@COMMIT
name: Controller

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install the cross compiler, QEMU and exactree
        env:
          EXACTREE_SOURCE: ${{ vars.EXACTREE_SOURCE }}
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends gcc-arm-none-eabi qemu-system-arm
          pip install "$EXACTREE_SOURCE"
      - run: exactree check --shard ${{ matrix.shard }}/${{ strategy.job-total }} --junit junit.xml
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: controller-${{ matrix.shard }}
          path: |
            junit.xml
            generated/report.*
