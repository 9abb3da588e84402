# Pins from Arty-A7-35-Master.xdc and Arty-A7-100-Master.xdc in the repository Digilent/digilent-xdc.
description: Digilent Arty A7
part: xc7a35tcsg324-1
variants:
  35t: xc7a35tcsg324-1
  100t: xc7a100tcsg324-1
oscillator_mhz: 100
pins:
  clock: E3  # CLK100MHZ
  rx: A9     # uart_txd_in
  tx: D10    # uart_rxd_out
  led: H5    # led[0]
pmod: {name: Pmod JA, pins: [G13, B11, A11, D12]}  # ja[1] to ja[4]
serial: the board's USB port
programmer: arty
