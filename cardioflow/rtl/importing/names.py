"""What the usual names of nets suggest. They only order the trials, which decide."""

import re

from cardioflow.rtl.importing.dataflow import Net

_NAMES = {
    "reset": r"rst|reset|clr|clear",
    "low": r"(^|_)(n|not_?)(rst|reset|clr|en|ce)|(rst|reset|clr)_?(n|b|l)|_(n|ni|b|l)$|empty",
    "enable": r"(^|_)(n?ce|n?en|ena|enable|e?clken|we|wr|dv|tick|start|new|load|go|run|arm|locked)(_|$)"
    r"|valid|vld|strobe|stb|rdy|ready|empty",
    "strobe": r"valid|vld|strobe|stb|tick|new|(^|_)dv(_|$)",
    "sample": r"ecg|sample|data|din|adc|signal|(^|_)(x|xin|in|d)(_|$)",
    "signal": r"ecg|ekg|sample|adc|signal|wave",
    "count": r"count|cnt|ctr|index|idx|time|num",
    "beat": r"^(?!.*(valid|vld|refr|active|busy|debug|dbg|wind?|search|_en$|rate|prev|last|first|arr|noise))"
    r".*(qrs|beat|peak|detect|heart|(^|_)r(_?wave|$)|pulse|found)",
    "bpm": r"bpm|rate|(^|_)hr(_|$)",
    "rate": r"bpm|heart_?rate|pulse_?rate|(^|_)(hr|rr|rri|ibi|rate)(_|$)",
}


def is_named(role: str, net: Net | str) -> bool:
    """Whether any of the net's names, less the instances on its path, is a usual one for the role."""
    names = (alias.rpartition(".")[2] for alias in ([net] if isinstance(net, str) else net.aliases))
    return any(re.search(_NAMES[role], re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()) for name in names)
