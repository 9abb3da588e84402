format: 1

detectors:
  vq:
    description: Amplitude- and shift-invariant vector quantiser that classifies and compresses beats
    signal: ecg
    task: morphology
    model: cardioflow.detectors.vq
    depends: [delay_line, logarithm]
    sources:
      - ../templates/detectors/vq/top.v.j2
      - ../templates/detectors/vq/control.v.j2
      - ../templates/detectors/vq/scan.v.j2
      - ../templates/detectors/vq/window.v.j2
      - ../templates/detectors/vq/codebook.v.j2
      - ../templates/detectors/vq/distance.v.j2
      - ../templates/detectors/vq/search.v.j2
      - ../templates/detectors/vq/single.v.j2
      - ../templates/detectors/vq/tracking.v.j2
      - ../templates/detectors/vq/rhythm.v.j2
      - ../templates/detectors/vq/levels.v.j2
      - ../templates/detectors/vq/suspicion.v.j2

    parts:
      beats:
        detector: clt
        parameters:
          sample_rate_hz: sample_rate_hz
          data_bits: data_bits
          full_scale_mv: full_scale_mv
          slow_rhythm_ms: 800 if templates > 1 else 0
          # The beat detector's trace then starts at the window's first sample, and its event follows the last.
          q_ms: (14 + align_samples) * 1000 / sample_rate_hz
          s_ms: (31 + 2 * align_samples) * 1000 / sample_rate_hz

    parameters:
      sample_rate_hz:
        default: 250
        min: 200
        max: 360
        description: Rate at which the core takes samples. A template is 30 samples long at any rate.
      data_bits: {default: 12, min: 8, max: 16, description: Width of a sample.}
      full_scale_mv: {default: 10.24, min: 0.5, max: 1000, description: Input that gives the largest code.}
      templates:
        default: 3
        min: 1
        max: 8
        description: Size of the codebook. A single template is the first beat, and is never replaced.
      drift:
        default: true
        description: Move a template a quarter of the way to each beat that is coded as residuals.
      align_samples: {default: 2, min: 1, max: 4, description: Coarse alignment tries this many samples either way.}
      learning_beats:
        default: 20
        min: 2
        max: 100
        description: Beats from which the threshold is learnt. With several templates, the span of a running mean.
      match_percent:
        default: 32
        min: 10
        max: 50
        description: RMS error, as a share of the template, that always matches one of several templates.
      trust_beats:
        default: 4
        min: 2
        max: 31
        description: Beats on time after which a new template counts as normal.
      flag_percent:
        default: 35
        min: 1
        max: 99
        description: With several templates, a doubtful beat is abnormal if it is this likely to be ventricular.
      fidelity_percent:
        default: 15
        min: 1
        max: 50
        description: RMS error, as a share of the template, below which a beat is coded without residuals.
      residual_bits: {default: 4, min: 2, max: 7, description: Width of a residual. Its step is 4 template codes.}

    probes: [search.fit_o, search.error_o, classifier.suspicion.score_q, codebook.index_i]

    presets:
      paper:
        templates: 1
        drift: false
        residual_bits: 6

    events:
      kinds: [normal, abnormal]
      data_kinds: [payload]
      age_bits: design.beats.age_bits
      fields:
        coding: {bits: 2, labels: [index, residuals, template], description: Any but `index` has 30 payload words.}
        template: {bits: design.index_bits, description: The template that codes the beat.}
        lag: {bits: design.lag_bits, signed: true, description: Coarse alignment in samples.}
        gain: {bits: 5, description: Amplitude coefficient in 16ths.}
        phase: {bits: 4, signed: true, description: "Coefficient of x(n+1) - x(n-1), in 16ths."}
        exponent: {bits: design.exponent_bits, description: A template code is 2^exponent input codes.}
        level: {bits: data_bits, signed: true, unit: amplitude, description: The window's mean or a payload's value.}
        log_energy: {bits: 8, description: "The nearest template's sum of squares, in 16ths of an octave."}
        log_error_unaligned: {bits: 8, description: Squared distance to it before any adaptation.}
        log_error_aligned: {bits: 8, description: The same after coarse alignment.}
        log_error_amplitude: {bits: 8, description: The same after the amplitude search.}
        log_error: {bits: 8, description: The same after the phase search.}
