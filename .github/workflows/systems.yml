# Tests the project and builds the app on the systems that most users have.
name: Windows and macOS

on: [push, pull_request, workflow_dispatch]

jobs:
  test-and-build:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: python run.py --tests -q
      - run: python run.py --build
      # An artifact loses links and the right to run, so the app is archived first.
      - if: runner.os == 'macOS'
        run: ditto -c -k --keepParent dist/myoavatar.app myoavatar.zip
      - if: runner.os == 'Windows'
        run: Compress-Archive dist/myoavatar myoavatar.zip
      - uses: actions/upload-artifact@v4
        with:
          name: myoavatar-${{ runner.os }}
          path: myoavatar.zip
