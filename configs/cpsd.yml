format: 1

detectors:
  cpsd:
    description: Chaotic phase space differential; tells normal rhythm, AF and VF apart
    signal: ecg
    task: rhythm
    model: cardioflow.detectors.cpsd
    depends: [delay_line, logarithm]
    sources:
      - ../templates/detectors/cpsd/top.v.j2
      - ../templates/detectors/cpsd/filter.v.j2
      - ../templates/detectors/cpsd/envelope.v.j2
      - ../templates/detectors/cpsd/vectors.v.j2
      - ../templates/detectors/cpsd/matrices.v.j2
      - ../templates/detectors/cpsd/ratio.v.j2
      - ../templates/detectors/cpsd/waves.v.j2
      - ../templates/detectors/cpsd/quality.v.j2
      - ../templates/detectors/cpsd/tally.v.j2
      - ../templates/detectors/cpsd/score.v.j2
      - ../templates/detectors/cpsd/p_wave.v.j2
      - ../templates/detectors/cpsd/intervals.v.j2
      - ../templates/detectors/cpsd/control.v.j2
      - ../templates/detectors/cpsd/verdict.v.j2

    probes: [point, peak, cv, score, irregularity]

    parts:
      beats:
        detector: pan_tompkins
        parameters:
          sample_rate_hz: sample_rate_hz
          data_bits: data_bits
          full_scale_mv: full_scale_mv
          slow_rhythm_ms: 800 if classifier == 'score' else 0

    parameters:
      sample_rate_hz:
        default: 250
        min: 200
        max: 500
        description: Rate of the input. Phase space is built from about 60 points a second at any rate.
      data_bits:
        default: 12
        min: 10
        max: 16
        description: Width of a sample.
      full_scale_mv:
        default: 10.24
        min: 1.0
        max: 100.0
        description: The voltage of the largest code.

      min_amplitude_mv:
        default: 0.02
        min: 0.005
        max: 0.5
        description: A segment whose filtered signal stays below this holds no signal.
      hold_peak:
        default: false
        description: Let M, the quantiser's peak, decay slowly in TRAINING and freeze in TEST, instead of following the signal.

      levels:
        default: 6
        min: 2
        max: 15
        description: The quantiser's L. It gives the values 0 to L, so a matrix has (L + 1) squared cells.
      delay_ms:
        default: 48
        min: 16
        max: 250
        description: The delay d between the two halves of a phase vector.
      cell_bits:
        default: 3
        min: 1
        max: 8
        description: Width of a matrix cell, which saturates.

      min_segment_ms:
        default: 2000
        min: 100
        max: 8000
        description: A segment ends at the first QRS after this time.
      max_segment_ms:
        default: 2000
        min: 250
        max: 8000
        description: A segment ends after this time even without a QRS.
      start_ms:
        default: 500
        min: 100
        max: 16000
        description: Length of the START state, in which the filters settle.
      training_ms:
        default: 0
        min: 0
        max: 16000
        description: Least length of the TRAINING state.
      refresh_ms:
        default: 30000
        min: 1000
        max: 600000
        description: Time in the TEST state after which a new reference is sought.
      valid_cells:
        default: 24
        min: 0
        max: 256
        description: A candidate becomes the reference if the next segment differs from it in at most this many cells.

      classifier:
        default: score
        choices: [score, ratio]
        description: "`ratio` judges CVn/CV1 alone; `score` weighs several features for VF, and RR intervals and P waves for AF."
      vf_ratio:
        default: 1.5
        min: 0.125
        max: 7.875
        description: CVn/CV1 that means VF, rounded to eighths. Only for the `ratio` classifier.
      af_ratio:
        default: 2.0
        min: 0.125
        max: 7.875
        description: CVn/CV1 that means AF, rounded to eighths. Only for the `ratio` classifier.
      vf_score:
        default: 156
        min: 4
        max: 254
        description: The score that raises the VF alarm, which ends below three quarters of it. Higher gives fewer false alarms.
      alarm_hold_ms:
        default: 8000
        min: 0
        max: 60000
        description: How long saturation, artefact or a lost signal cannot end a VF alarm. Only for the `score` classifier.
      af_irregularity:
        default: 64
        min: 8
        max: 512
        description: The irregularity that means AF. It saturates below twice this, and AF ends below half.

    presets:
      paper:
        classifier: ratio
        hold_peak: true
        cell_bits: 7
        start_ms: 8000
        training_ms: 8000
        # The source leaves these open. They come from training/fit_cpsd_paper.py.
        min_segment_ms: 4000
        max_segment_ms: 6000
        valid_cells: 16
        af_ratio: 1.25
        vf_ratio: 1.75

    events:
      kinds: [normal, af, vf, unusable]
      age_bits: 1
      fields:
        score: {bits: 8, description: "Higher is more like VF. With the `ratio` classifier it equals cpsd_eighths."}
        cpsd_eighths: {bits: 6, description: "8 CVn/CV1, rounded down; 0 until there is a CV1."}
        cv: {bits: design.cv_bits, description: "CVn: cells in which the segment differs from the reference."}
        cv1: {bits: design.cv_bits, description: The first CV after the reference was validated.}
        full_cells: {bits: design.cv_bits, description: Cells that the segment saturated.}
        peaks: {bits: design.segment_bits, description: Waves that rose above M.}
        turns: {bits: design.segment_bits, description: Turning points of the filtered signal.}
        irregularity: {bits: design.irregularity_bits, description: Evidence of AF from the RR intervals and P waves.}
        state: {bits: 1, labels: [training, test], description: The state during the segment.}
        signal: {bits: 1, labels: [absent, present], description: Absent on a flat line or on mains hum alone.}
        quality:
          bits: 3
          labels: [good, absent, saturated, noisy, beatless]
          description: Why the signal is unusable. During a VF alarm it only informs.
