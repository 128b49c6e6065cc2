name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    name: ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: python3, bin: .venv/bin }
          - { os: macos-latest, python: python3, bin: .venv/bin }
          - { os: windows-latest, python: python, bin: .venv/Scripts }
    defaults:
      run:
        shell: bash
    env:
      PYTHON: ${{ matrix.python }}
      BIN: ${{ matrix.bin }}
    steps:
      - name: Keep the line endings of stored test files
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install the browser that the report's tests open
        run: |
          "$PYTHON" -m venv .venv
          "$BIN/pip" install -q playwright
          "$BIN/playwright" install --with-deps chromium
      - name: Run the README's test command
        run: |
          "$PYTHON" -m venv .venv && "$BIN/pip" install -q -e ".[test]" && "$BIN/pytest" -n auto

  r:
    name: R package
    runs-on: ubuntu-latest
    timeout-minutes: 30
    defaults:
      run:
        shell: bash -el {0}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        id: python
        with:
          python-version: "3.11"
      - uses: mamba-org/setup-micromamba@v2
        with:
          environment-name: r
          create-args: r-base r-reticulate r-testthat r-knitr r-rmarkdown pandoc
      - name: Run R CMD check
        env:
          RETICULATE_PYTHON: ${{ steps.python.outputs.python-path }}
        run: |
          "$RETICULATE_PYTHON" -m pip install -q .
          r/tools/check
