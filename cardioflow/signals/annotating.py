"""Give a recording what the files beside it say about it."""

import dataclasses
import re
from pathlib import Path

from cardioflow.signals.channels import Channel
from cardioflow.signals.formats.wfdb_header import is_header, read_header
from cardioflow.signals.formats.wfdb_marks import read_marks
from cardioflow.signals.record_labels import read_label
from cardioflow.signals.recording import Recording
from cardioflow.signals.sources import BEAT_MARKS, UNAUDITED_BEATS, WAVE_MARKS, annotation_file, lead_marks_file

# How cpsc2021's headers class a record. Its annotations name a rhythm only once AF has begun.
_AF_CLASS = re.compile(r"(non|paroxysmal|persistent)[ -]atrial fibrillation", re.I)


def annotate(recording: Recording, main: Path, channel: Channel) -> Recording:
    """Return the recording with the annotations, wave bounds and label found beside its `main` file."""
    of_lead = lead_marks_file(main, channel.name) if is_header(main) else None
    beats, waves = (
        read_marks(file, recording.fs / channel.per_frame, recording.fs) if file else None
        for file in (annotation_file(main, BEAT_MARKS), of_lead or annotation_file(main, WAVE_MARKS))
    )
    label, remark = read_label(main)
    comments = read_header(main).comments if is_header(main) else ()
    stated = {found[1].lower() for found in map(_AF_CLASS.fullmatch, comments) if found}
    # afdb keeps its beats apart from its rhythms, which are named from the start.
    names_rhythms = beats is not None and beats.symbols[:1] == ("+",) and annotation_file(main, UNAUDITED_BEATS)
    return dataclasses.replace(
        recording,
        annotations=beats,
        waves=waves,
        waves_unbroken=of_lead is not None,
        marks_all_af="non" in stated or bool(stated and beats) or bool(names_rhythms),
        label=label,
        notes=recording.notes | ({"label": remark} if remark else {}),
    )
