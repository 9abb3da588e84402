# Takes clt through the whole of LibreLane, in its container. That fetches gigabytes, so it is started by hand.
name: librelane

on:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  gds:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    env:
      LIBRELANE_VERSION: 3.0.17
      # The build of open_pdks that this LibreLane is made for.
      SKY130_VERSION: 8afc8346a57fe1ab7934ba5a6056ea8b43078e71
    steps:
      - uses: actions/checkout@v4
      - name: Install cardioflow
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends python3-tk python3-venv
          make install
      - name: Install LibreLane and the PDK
        run: |
          python3 -m venv "$HOME/librelane"
          "$HOME/librelane/bin/pip" install "librelane==$LIBRELANE_VERSION"
          "$HOME/librelane/bin/ciel" enable --pdk-root "$HOME/.ciel" --pdk-family sky130 "$SKY130_VERSION"
          echo "CARDIOFLOW_LIBRELANE=$HOME/librelane/bin/librelane" >> "$GITHUB_ENV"
      - name: Lay out clt
        env:
          CARDIOFLOW_LAUNCH: container
        run: >-
          .venv/bin/cardioflow asic clt --engine librelane --pdk-root "$HOME/.ciel" --out build/clt -v
          --require routed --require drc --require lvs --require timing --require gate_level
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: clt-librelane
          path: build/clt
          # After an error, the engine's run is in .cardioflow/failed-run.
          include-hidden-files: true
