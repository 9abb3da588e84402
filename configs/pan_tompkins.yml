format: 1

detectors:
  pan_tompkins:
    description: Pan-Tompkins QRS detector with adaptive thresholds and search-back
    signal: ecg
    task: beats
    model: cardioflow.detectors.pan_tompkins
    depends: [beat_rules, delay_line, moving_sum]
    sources:
      - ../templates/detectors/pan_tompkins/top.v.j2
      - ../templates/detectors/pan_tompkins/lowpass.v.j2
      - ../templates/detectors/pan_tompkins/recent_max.v.j2
      - ../templates/detectors/pan_tompkins/compact_features.v.j2
      - ../templates/detectors/pan_tompkins/classic_features.v.j2
      - ../templates/detectors/pan_tompkins/peaks.v.j2
      - ../templates/detectors/pan_tompkins/decision.v.j2
      - ../templates/detectors/pan_tompkins/compact_thresholds.v.j2
      - ../templates/detectors/pan_tompkins/classic_thresholds.v.j2
      - ../templates/detectors/pan_tompkins/classic_levels.v.j2
      - ../templates/detectors/pan_tompkins/compact_rhythm.v.j2
      - ../templates/detectors/pan_tompkins/classic_rhythm.v.j2

    probes: [peaks.energy, decision.thresholds.signal_q, decision.thresholds.noise_q, decision.searching_q]

    parameters:
      sample_rate_hz:
        default: 250
        min: 100
        max: 500
        description: Rate of the input samples.
      data_bits:
        default: 12
        min: 8
        max: 16
        description: Width of an input sample.
      full_scale_mv:
        default: 10.24
        min: 1
        max: 100
        description: Input that gives the largest code.
      variant:
        type: choice
        choices: [compact, classic]
        default: compact
        description: Recursive filters and logarithmic levels (compact), or the paper's delay lines and linear levels (classic).
      lowpass_first_ms:
        default: 20
        min: 5
        max: 50
        description: Length of the low-pass filter's first moving sum. 20 ms cancels 50 Hz hum.
      lowpass_second_ms:
        default: 33.3
        min: 5
        max: 50
        description: Length of its second moving sum. 16.7 or 33.3 ms cancels 60 Hz hum.
      highpass_ms:
        default: 8
        min: 8
        max: 200
        description: Time constant (compact) or length (classic) of the high-pass filter, rounded to a power of two samples.
      window_ms:
        default: 46
        min: 20
        max: 200
        description: Time constant (compact) or length (classic) of the integrator.
      hold_ms:
        default: 224
        min: 150
        max: 350
        description: Time after an R peak in which a higher peak of the integrator takes its place.
      refractory_ms:
        default: 200
        min: 100
        max: 400
        description: Least time between two beats.
      t_wave_ms:
        default: 328
        min: 100
        max: 600
        description: Time after a beat in which a much weaker peak is taken for its T wave.
      t_wave_db: {default: 4.0, min: 0, max: 12, description: How far below a beat its T wave lies (compact only).}
      late_t_wave_ms:
        default: 464
        min: 100
        max: 800
        description: Time after a beat in which a peak far below the signal level is taken for a late T wave (compact only).
      late_t_wave_db: {default: 7.5, min: 0, max: 20, description: How far below the signal level that is (compact only).}
      noise_db: {default: 2.5, min: 0, max: 15, description: How far above the noise level a beat must be (compact only).}
      lost_noise_db:
        default: 10.25
        min: 0
        max: 20
        description: The same after reset, or after 2 s without a beat (compact only).
      slow_rhythm_ms:
        default: 800
        min: 0
        max: 1400
        description: Usual interval from which a T wave is expected later, the slower the rhythm. 0 turns that off (compact only).
      good_ratio:
        default: 3.0
        min: 1.5
        max: 16
        description: Multiple of the noise level that the last few beats need for the quality `good` (compact only).
      learning_ms:
        default: 2000
        min: 1000
        max: 8000
        description: Time after reset in which the signal level follows the highest peak. The classic variant reports no beat in it.
      min_qrs_mv:
        default: 0.06
        min: 0
        max: 0.5
        description: Height of the smallest narrow QRS complex that counts as a beat.
      margin_db:
        default: -0.75
        min: -6
        max: 6
        description: Raises both thresholds, for fewer false beats and more missed ones (compact only).
      search_back_db:
        default: 3.75
        min: 0
        max: 15
        description: Distance from the first threshold down to the second (compact only).

    presets:
      paper:
        sample_rate_hz: 200
        variant: classic
        lowpass_first_ms: 30
        lowpass_second_ms: 30
        highpass_ms: 160
        window_ms: 150
        hold_ms: 200
        min_qrs_mv: 0

    events:
      kinds: [qrs]
      age_bits: design.age_bits
      fields:
        rr: {bits: design.rr_bits, unit: samples, description: "Time since the previous beat. It stops at its largest value, 2 s or more."}
        searched_back: {bits: 1, description: "1 if the beat passed only the second threshold, once a beat was overdue."}
        height: {bits: design.energy_bits, description: "The integrator's peak. In the compact variant it is 16 times the base-2 logarithm."}
        quality: {bits: design.quality_bits, labels: [good, noisy], description: Whether the last few beats stood clear of the noise.}
