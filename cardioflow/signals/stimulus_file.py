"""Write the samples that a core was given as a memory file, for a testbench of the user's own."""

from pathlib import Path

from cardioflow.signals.options import StimulusForm
from cardioflow.signals.recording import Stimulus

_BLOCK_SAMPLES = 1 << 16


def write_stimulus(folder: Path, form: StimulusForm, stimulus: Stimulus, bits: int, is_offset: bool, unit: str) -> Path:
    """Write the samples to `folder` as a memory file of `bits`-bit words, and return its path.

    They are in offset binary if `is_offset`, and else two's complement. `unit` is that of the stimulus's step.
    """
    count, coding = len(stimulus.samples), "offset binary" if is_offset else "two's complement"
    remark = (
        f"{count} words of {bits} bits in {coding}; {stimulus.step:.6g} {unit} a code; fs = {stimulus.rate_hz:g} Hz"
    )
    word = f"{{1:0{bits}b}}" if form == "bin" else f"{{1:0{(bits + 3) // 4}x}}"
    heading, line, last, footer = {
        "coe": (
            f"; {remark}\nmemory_initialization_radix=16;\nmemory_initialization_vector=",
            f"{word},",
            f"{word};",
            "",
        ),
        "mif": (
            f"-- {remark}\nWIDTH={bits};\nDEPTH={count};\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\nCONTENT BEGIN",
            f"{{0}} : {word};",
            f"{{0}} : {word};",
            "END;\n",
        ),
    }.get(form, (f"// {remark}", word, word, ""))
    path = folder / f"stimulus.{form if form in ('coe', 'mif') else 'mem'}"
    words = (stimulus.samples + (is_offset << bits - 1)) & (1 << bits) - 1
    with path.open("w") as file:
        file.write(f"{heading}\n")
        for start in range(0, count - 1, _BLOCK_SAMPLES):
            block = words[start : min(start + _BLOCK_SAMPLES, count - 1)].tolist()
            file.writelines(f"{line.format(*item)}\n" for item in enumerate(block, start))
        file.write(f"{last.format(count - 1, int(words[-1]))}\n{footer}")
    return path
