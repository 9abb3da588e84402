# LED and Pmod pins from boards/Pynq-Z2/base/vivado/constraints/base.xdc in the repository Xilinx/PYNQ.
# The clock pin is from public copies of the board's master XDC.
description: TUL PYNQ-Z2
part: xc7z020clg400-1
oscillator_mhz: 125
clock_mhz: 62.5  # the built-in detectors are designed for 100 MHz
pins:
  clock: H16  # sysclk
  rx: T11     # Pmod B, pin 3
  tx: Y14     # Pmod B, pin 2
  led: R14    # LD0
pmod: {name: Pmod A, pins: [Y18, Y19, Y16, Y17]}  # pmoda_rpi_gpio_tri_io[0] to [3]
serial: "a 3.3 V adapter on Pmod B: its RX to pin 2, its TX to pin 3, ground to pin 5"
programmer: pynq_z2
