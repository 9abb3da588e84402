format: 1

detectors:
  earley:
    description: Finds, bounds and names QRS complexes by parsing line segments with an attribute grammar
    signal: ecg
    task: beats
    sources:
      - ../templates/detectors/earley/top.v.j2
      - ../templates/detectors/earley/slope.v.j2
      - ../templates/detectors/earley/levels.v.j2
      - ../templates/detectors/earley/encoder.v.j2
      - ../templates/detectors/earley/window.v.j2
      - ../templates/detectors/earley/array.v.j2
      - ../templates/detectors/earley/element.v.j2
      - ../templates/detectors/earley/selector.v.j2
    depends: [beat_rules, delay_line]
    model: cardioflow.detectors.earley

    probes: [slope, size, level, u_levels.noise, terminal]

    parameters:
      sample_rate_hz: {default: 250, min: 125, max: 1000, description: Samples a second that the core takes.}
      data_bits: {default: 12, min: 8, max: 16, description: Width of a sample.}
      full_scale_mv: {default: 10.24, min: 1, max: 100, description: Input that gives the largest code.}

      grammar:
        type: text
        description: The rules that a QRS complex follows. The first rule's alternatives name the shapes.
        default: |
          # Soon after a beat, a complex must be nearly as steep as that beat, or briefer than a T wave.
          Beat -> qRs | rSr' | qR | rS | Rs | Qr | R | QS | qRS | rSR' | RS | QR | RSR' | QRS
                  if duration >= 32 ms and duration <= 240 ms and gap >= 360 ms
                  or duration >= 32 ms and duration <= 240 ms and ratio >= 80 %
                  or duration >= 32 ms and duration <= 160 ms and ratio >= 60 %
                  or duration >= 32 ms and duration <= 180 ms and gap >= 300 ms

          # Each shape is followed by its mirror image, so polarity does not matter.
          R    -> Up Turn? Down | Up Turn? fall | rise Turn? Down
          QS   -> Down Turn? Up | Down Turn? rise | fall Turn? Up
          qR   -> down R
          rS   -> up QS
          Rs   -> R up
          Qr   -> QS down
          qRs  -> down Rs
          rSr' -> up Qr
          RS   -> R Up down?
          QR   -> QS Down up?
          qRS  -> down RS
          rSR' -> up QR
          RSR' -> R R
          QRS  -> QS QS

          Up   -> LP | Up LP                                # a steep stroke
          Down -> LN | Down LN
          rise -> SP if slope >= 17 %                       # the slower side of a wide beat
          fall -> SN if slope >= 17 %
          up   -> SP if slope > 0 % and duration <= 64 ms   # a small wave
          down -> SN if slope > 0 % and duration <= 64 ms
          Turn -> SP | SN | Turn SP | Turn SN if duration <= 60 ms   # a blunt or notched tip
      segments:
        default: 6
        min: 2
        max: 16
        description: Processing elements in the array, and so the most segments in a complex.

      smoothing_ms:
        default: 12
        min: 0
        max: 32
        description: Moving average on top of the two that remove mains hum.
      min_flat_ms:
        default: 12
        min: 1
        max: 32
        description: Time without slope that ends a stroke. A shorter pause is part of the stroke.
      max_segment_ms:
        default: 124
        min: 48
        max: 250
        description: Longest segment. A longer stroke or flat stretch is split.
      max_flat_ms: {default: 80, min: 48, max: 250, description: Longest flat segment. A shorter one brings events sooner.}
      large_percent:
        default: 35
        min: 10
        max: 90
        description: Slope, as a share of the QRS level, from which a segment is LP or LN.
      flat_percent:
        default: 9
        min: 2
        max: 50
        description: Slope, as a share of the QRS level, below which the signal is flat.
      adaptive:
        default: true
        description: Whether the QRS level follows the beats, and the noise level the signal.
      initial_qrs_mv:
        default: 3.0
        min: 0.1
        max: 10
        description: The QRS level after reset, as a rise over 40 ms.
      min_noise_mv:
        default: 0.007
        min: 0.001
        max: 0.1
        description: The lowest noise level, as a rise over 40 ms. A first beat must be about 10 times as steep.
      overdue_ms:
        default: 2100
        min: 800
        max: 5000
        description: Time without a complex after which the QRS level halves every half second.
      refractory_ms:
        default: 184
        min: 100
        max: 400
        description: Of complexes that start within this time of a peak, only the steepest is a beat.
      p_wave_ms:
        default: 40
        min: 20
        max: 200
        description: Of two equally steep complexes that start this far apart, the first is taken to include the P wave.
      next_beat_ms:
        default: 256
        min: 150
        max: 500
        description: In a fast rhythm, a complex that ends this long after a peak is no rival to it.
      slow_rhythm_ms:
        default: 800
        min: 0
        max: 1400
        description: Usual interval from which a T wave is expected later, the slower the rhythm. 0 turns that off (adaptive only).
      good_ratio:
        default: 10.5
        min: 1.5
        max: 40
        description: Multiple of the median slope that the last few beats need for the quality `good` (adaptive only).
      onset_margin_ms:
        default: 8
        min: 0
        max: 20
        description: Time by which the onset precedes a complex's first segment, as a QRS starts too gently to see.

    presets:
      paper:
        segments: 5
        adaptive: false
        initial_qrs_mv: 1.0
        max_segment_ms: 80
        refractory_ms: 200
        smoothing_ms: 0
        onset_margin_ms: 0
        grammar: |
          Beat -> R | QS | RS | QR | qRS | rSR' if duration >= 32 ms and duration <= 200 ms
          R    -> Up Turn? Down
          QS   -> Down Turn? Up
          RS   -> R Up
          QR   -> QS Down
          qRS  -> Down RS
          rSR' -> Up QR
          Up   -> LP | Up LP
          Down -> LN | Down LN
          Turn -> SP | SN | Turn SP | Turn SN if duration <= 60 ms

    events:
      kinds: [qrs]
      age_bits: design.age_bits
      fields:
        onset: {bits: design.span_bits, unit: samples_before, description: Start of the complex.}
        offset: {bits: design.span_bits, unit: samples_after, description: End of the complex.}
        duration: {bits: design.span_bits, unit: samples, description: Time from onset to offset.}
        shape:
          bits: design.shape_bits
          labels: design.shape_labels
          description: The alternative of the start symbol that matched.
        quality: {bits: design.quality_bits, labels: [good, noisy], description: Whether the last few beats stood clear of the noise.}
