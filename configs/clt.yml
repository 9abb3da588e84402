format: 1

detectors:
  clt:
    description: QRS detector on the curve length transform, with Q, R and S peaks and no multiplier
    signal: ecg
    task: beats
    model: cardioflow.detectors.clt
    depends: [beat_rules, delay_line, logarithm]
    sources:
      - ../templates/detectors/clt/top.v.j2
      - ../templates/detectors/clt/pipeline.v.j2
      - ../templates/detectors/clt/length.v.j2
      - ../templates/detectors/clt/adaptive.v.j2
      - ../templates/detectors/clt/fixed.v.j2
      - ../templates/detectors/clt/peaks.v.j2
      - ../templates/detectors/clt/tiny.v.j2

    probes: [pipeline.threshold.height, pipeline.threshold.bar_q, pipeline.threshold.beat_level, pipeline.threshold.noise_level,
             pipeline.threshold.length_i, pipeline.threshold.bar, length_q, bar_q, level_q]

    parameters:
      sample_rate_hz: {default: 250, min: 100, max: 1000, description: Rate at which the core takes samples.}
      data_bits: {default: 12, min: 6, max: 16, description: Width of a sample.}
      full_scale_mv: {default: 10.24, min: 0.5, max: 1000, description: Input that gives the largest code.}
      variant:
        default: full
        choices: [full, tiny]
        description: Beats with their Q, R and S peaks, or beats alone from the least hardware.
      smooth_ms:
        default: 20
        min: 1
        max: 40
        description: Length of the moving sum before the slope. 20 ms cancels 50 Hz hum.
      slope_ms:
        default: 33.3
        min: 1
        max: 40
        description: Time over which the slope is taken. 16.7 or 33.3 ms cancels 60 Hz hum.
      highpass_ms:
        default: 8
        min: 0
        max: 32
        description: Time in which a steady slope fades, so that a T wave adds little length. 0 keeps it all.
      window_ms:
        default: 80
        min: 32
        max: 200
        description: Time over which the curve's length is summed, rounded to whole steps.
      step_ms:
        default: 16
        min: 1
        max: 24
        description: How far the window slides at a time. The core stores one word for each step of the window.
      threshold:
        default: adaptive
        choices: [adaptive, fixed, mean]
        description: Follow the beats and the noise, or keep the greatest length of the first learn_ms (fixed) or a multiple of its mean.
      learn_ms:
        default: 800
        min: 200
        max: 10000
        description: Time in which the fixed or mean threshold is learnt.
      mean_ratio: {default: 2.125, min: 1, max: 4, description: The mean threshold as a multiple of the mean length.}
      refractory_ms:
        default: 208
        min: 100
        max: 500
        description: Least time from one beat to the next. It is raised to the time that the peak search takes.
      t_wave_ms:
        default: 336
        min: 100
        max: 600
        description: Time after a beat in which only a peak of nearly its size can be a beat.
      t_wave_percent: {default: 84, min: 50, max: 100, description: Share of a beat that the next needs within t_wave_ms.}
      late_t_wave_ms:
        default: 496
        min: 100
        max: 800
        description: Time after a beat in which a peak is early, as it may be a late T wave.
      slow_rhythm_ms:
        default: 800
        min: 0
        max: 1400
        description: Usual interval from which a T wave is expected later, the slower the rhythm. 0 turns that off.
      good_ratio:
        default: 4.4
        min: 1.5
        max: 16
        description: Multiple of the median length that the last few beats need for the quality `good`.
      lost_ms:
        default: 3000
        min: 1500
        max: 10000
        description: Time without a beat after which the adaptive threshold is learnt afresh.
      beat_percent:
        default: 38
        min: 20
        max: 70
        description: Share of the usual beat's length that a beat needs. An early one needs more, an overdue one less.
      early_factor: {default: 1.3, min: 1, max: 2, description: "What an early beat needs, over beat_percent."}
      overdue_factor: {default: 0.62, min: 0.3, max: 1, description: "What an overdue beat needs, over beat_percent."}
      noise_ratio:
        default: 2.6
        min: 1
        max: 8
        description: Multiple of the median length that a beat needs.
      overdue_noise_factor: {default: 0.77, min: 0.5, max: 1, description: "What an overdue beat needs, over noise_ratio."}
      lost_noise_factor: {default: 1.6, min: 1, max: 3, description: "What the first beat needs, over noise_ratio."}
      floor_mv:
        default: 0.06
        min: 0.005
        max: 2
        description: Height of the smallest QRS complex that the adaptive threshold accepts.
      polarity:
        default: either
        choices: [either, upright]
        description: Whether R is the largest deflection in either direction, or the highest point.
      q_ms: {default: 48, min: 10, max: 100, description: Time before R in which Q is sought.}
      s_ms: {default: 80, min: 10, max: 200, description: Time after R in which S is sought.}

    presets:
      paper:
        smooth_ms: 4
        slope_ms: 4
        highpass_ms: 0
        window_ms: 128
        step_ms: 4
        threshold: mean
        polarity: upright
        q_ms: 60
        s_ms: 60
      tiny:
        variant: tiny
        sample_rate_hz: 100
        data_bits: 9
        full_scale_mv: 5.12
        slope_ms: 30
        window_ms: 40
        refractory_ms: 200
        t_wave_ms: 320
        beat_percent: 38
        lost_ms: 1600
        floor_mv: 0.08

    events:
      kinds: [qrs]
      age_bits: design.age_bits
      fields:
        r: {bits: design.value_bits, signed: true, unit: amplitude, description: The signal at R.}
        q_peak: {bits: design.offset_bits, unit: samples_before, description: Where Q is.}
        q: {bits: design.value_bits, signed: true, unit: amplitude, description: The signal at Q.}
        s_peak: {bits: design.offset_bits, unit: samples_after, description: Where S is.}
        s: {bits: design.value_bits, signed: true, unit: amplitude, description: The signal at S.}
        quality: {bits: design.quality_bits, labels: [good, noisy], description: Whether the last few beats stood clear of the noise.}
