# Runs study.toml in four shards at once, merges them, and shows the report as the
# job's summary. The workflow fails if a gate of the merged run does. A pull request
# also fails unless iftcheck compare finds no regression from its base branch.
#
# Copy it to .github/workflows/ of a Go module that has iftcheck as a tool:
#
#   go get -tool github.com/iftcheck/iftcheck/cmd/iftcheck
name: calibration

on: [push, pull_request]

permissions:
  contents: read

jobs:
  shard:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    env:
      SHARD: ${{ matrix.shard }}
      SHARDS: ${{ strategy.job-total }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - name: Run the shard
        # Status 1 is a failed gate, which the merged run reports.
        run: go tool iftcheck validate study.toml --shard "$SHARD/$SHARDS" --out shard || [ $? -eq 1 ]
      - uses: actions/upload-artifact@v7
        with:
          name: shard-${{ matrix.shard }}
          path: shard
          overwrite: true
      # The base runs on the same machine, so that the times can be compared.
      - uses: actions/checkout@v6
        if: ${{ github.event_name == 'pull_request' }}
        with:
          ref: ${{ github.event.pull_request.base.sha }}
          path: base
      - name: Run the shard of the base branch
        if: ${{ hashFiles('base/study.toml') != '' }}
        run: go tool iftcheck validate base/study.toml --shard "$SHARD/$SHARDS" --out base-shard || [ $? -eq 1 ]
      - uses: actions/upload-artifact@v7
        if: ${{ hashFiles('base/study.toml') != '' }}
        with:
          name: base-${{ matrix.shard }}
          path: base-shard
          overwrite: true

  merge:
    needs: shard
    # After a lost shard too: merge then names it.
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - uses: actions/download-artifact@v8
        with:
          pattern: shard-*
          path: shards
      - uses: actions/download-artifact@v8
        with:
          pattern: base-*
          path: bases
      - name: Merge and judge
        run: go tool iftcheck merge shards/* --out run --junit run/gates.xml
      - name: Compare with the base branch
        if: ${{ !cancelled() && hashFiles('run/run.json') != '' && hashFiles('bases/**/run.json') != '' }}
        run: |
          go tool iftcheck merge bases/* --out base > /dev/null || [ $? -eq 1 ]
          go tool iftcheck compare base run --slower 1.5 --markdown --junit run/compare.xml >> "$GITHUB_STEP_SUMMARY"
      - name: Write the summary
        if: ${{ !cancelled() && hashFiles('run/report.md') != '' }}
        run: cat run/report.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() && hashFiles('run/report.md') != '' }}
        with:
          name: report
          path: run
          overwrite: true
