# Pins from icebreaker/icebreaker.pcf in the repository icebreaker-fpga/icebreaker-verilog-examples.
description: 1BitSquared iCEBreaker
part: ice40up5k-sg48
oscillator_mhz: 12
pins:
  clock: 35  # CLK
  rx: 6      # RX
  tx: 9      # TX
  led: 11    # LEDR_N
pmod: {name: PMOD 1A, pins: [4, 2, 47, 45]}  # P1A1 to P1A4
led_active_low: true
serial: the second of the board's two USB serial ports
programmer: ice40_generic
