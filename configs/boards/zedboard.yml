# Pins from Avnet's Zedboard-Master.xdc, as published in the repository Digilent/digilent-xdc.
description: Avnet ZedBoard
part: xc7z020clg484-1
oscillator_mhz: 100
pins:
  clock: Y9  # GCLK
  rx: Y10    # JA3
  tx: AA11   # JA2
  led: T22   # LD0
pmod: {name: Pmod JB, pins: [W12, W11, V10, W8]}  # JB1 to JB4
serial: "a 3.3 V adapter on Pmod JA: its RX to pin 2, its TX to pin 3, ground to pin 5"
programmer: zedboard
