# Pins from doc/constraints/ulx3s_v20.lpf in the repository emard/ulx3s.
description: Radiona ULX3S
part: lfe5u-85f-6bg381
variants:
  12f: lfe5u-12f-6bg381
  25f: lfe5u-25f-6bg381
  45f: lfe5u-45f-6bg381
  85f: lfe5u-85f-6bg381
oscillator_mhz: 25
pins:
  clock: G2  # clk_25mhz
  rx: M1     # ftdi_txd
  tx: L4     # ftdi_rxd
  led: B2    # led[0]
# A Pmod's pin 4 lies beside ground, as GP0 does.
pmod: {name: "J1, where pins 1 to 4 are GP3 to GP0", pins: [B9, A9, A10, B11]}
serial: the board's USB port US1
programmer: ulx3s
