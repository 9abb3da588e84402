# From Analog Devices' datasheet of the AD7476A, Rev. F: table 4 and "Serial Interface".
description: Analog Devices AD7476A, as the first channel of Digilent's Pmod AD1
bits: 12
clocks: 16
first_data_clock: 5  # after four zeros
timing:
  max_clock_mhz: 20
  min_clock_khz: 20  # 10 for grades A and B
  clock_high_ns: 20  # t6, 0.4 of the period; the shell's clock is always high for half of it
  clock_low_ns: 20   # t5, likewise
  cs_setup_ns: 10    # t2
  cs_high_ns: 86     # t8 and tQUIET
  dout_delay_ns: 40  # t4
pmod:
  cs: {pin: 1, name: CS}
  dout: {pin: 2, name: D0}
  sclk: {pin: 4, name: SCK}
input: A0
