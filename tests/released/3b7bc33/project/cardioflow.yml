format: 1

detectors:
  slope:
    top: slope_top
    sources: [slope_v/rtl/slope_filter.v, slope_v/rtl/slope_top.v]
    include_dirs: [slope_v/rom, slope_v/inc]
    parameters:
      sample_rate_hz: 360
      data_bits: 11
      full_scale_mv: 5.12  # assumed; the input that gives the largest code
    ports:
      clock: i_clk
      reset: i_nrst
      reset_active: low
      enable: i_strobe  # active for one cycle a sample
      idle_cycles: 12  # cycles that it needs after that one
      sample: i_adc
      sample_format: offset  # signed or offset (binary)
      beat: o_qrs  # a pulse or a level; its start is the beat
      ties: {i_mode: 1}  # the other inputs
    latency_ms: -14  # how late its beats are; this is taken out of their times

  energy:
    top: energy
    sources: [energy_sv/*.sv]
    parameters:
      sample_rate_hz: 250  # assumed; put the rate that the design was made for
      data_bits: 16
      full_scale_mv: 10.24  # the input that gives the largest code
    ports:
      clock: clock
      reset: RESET
      reset_active: high
      reset_all: true  # its reset misses registers that matter, so the adapter resets those
      enable: ce  # active for one cycle a sample
      idle_cycles: 0  # cycles that it needs after that one
      sample: ecg
      sample_format: signed  # signed or offset (binary)
      beat: r_peak  # a pulse or a level; its start is the beat
      ties: {sample_count: count}  # the other inputs
    latency_ms: 67  # how late its beats are; this is taken out of their times

  level:
    top: level_detector
    sources: [level_vhdl/detector.vhd, level_vhdl/difference.vhd, level_vhdl/sizes.vhd]
    top_parameters: {LEVEL: 20}
    parameters:
      sample_rate_hz: 200
      data_bits: 8
      full_scale_mv: 5.12  # assumed; the input that gives the largest code
    ports:
      clock: CLK
      # It has no reset, so the adapter gives every register one.
      # It takes one sample a clock, so the adapter holds it between samples.
      sample: input
      sample_format: signed  # signed or offset (binary)
      beat: Beat  # a pulse or a level; its start is the beat
    latency_ms: 0  # how late its beats are; this is taken out of their times

  bare:
    top: bare
    sources: [bare_v/bare.v]
    defines: {LEVEL: "80"}
    parameters:
      sample_rate_hz: 250  # assumed; put the rate that the design was made for
      data_bits: 12
      full_scale_mv: 5.12  # assumed; the input that gives the largest code
    ports:
      clock: b
      reset: a
      reset_active: high
      enable: c  # active for one cycle a sample
      idle_cycles: 0  # cycles that it needs after that one
      sample: p
      sample_format: signed  # signed or offset (binary)
      beat: q  # a pulse or a level; its start is the beat
      beat_active: low
    latency_ms: -20  # how late its beats are; this is taken out of their times
