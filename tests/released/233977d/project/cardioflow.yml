# yaml-language-server: $schema=cardioflow.schema.json
format: 1

detectors:
  stored:
    description: Marks a beat where the signal's slope crosses a threshold
    signal: ecg
    task: beats
    sources: [stored.v.j2]
    model: model.py  # optional: without it, the model_match check is skipped

    parameters:
      sample_rate_hz: 250
      data_bits: 12
      full_scale_mv: 10.24
      threshold:
        default: 0.4
        min: 0.01
        max: 5
        description: Rise or fall over span_ms, in mV, that marks a beat.
      span_ms:
        default: 16
        min: 2
        max: 100
        description: Time over which the slope is taken.
      refractory_ms:
        default: 240
        min: 50
        max: 1000
        description: Time after a beat in which no other is marked.

    presets:
      sensitive:
        threshold: 0.25

    fpga: {part: xc7z020}  # used when neither --part nor --board is given

    events:
      kinds: [qrs]
      age_bits: 1
      fields:
        slope: {bits: data_bits + 1, description: Size of the slope in codes.}
