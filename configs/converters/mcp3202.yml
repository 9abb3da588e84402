# The frame, the pins and the 50 ksps at 2.7 V (of 18 clocks each) are from Microchip's datasheet DS21034.
# The other limits have not been checked against its timing table. At this clock, each is met at least twice over.
description: Microchip MCP3202, channel 0
bits: 12
clocks: 17
first_data_clock: 6    # after the command and a null bit
command: [1, 1, 0, 1]  # start, single-ended, channel 0, highest bit first
timing:
  max_clock_mhz: 0.9
  min_clock_khz: 10    # the sample capacitor leaks
  clock_high_ns: 250   # tHI
  clock_low_ns: 250    # tLO
  cs_setup_ns: 100     # tSUCS
  cs_high_ns: 500      # tCSH
  din_setup_ns: 50     # tSU
  din_hold_ns: 50      # tHD
  dout_delay_ns: 200   # tDO
pmod:
  cs: {pin: 1, name: CS (pin 1)}
  din: {pin: 2, name: DIN (pin 5)}
  dout: {pin: 3, name: DOUT (pin 6)}
  sclk: {pin: 4, name: CLK (pin 7)}
ground: VSS (pin 4)
supply: VDD (pin 8)
input: CH0 (pin 2)
