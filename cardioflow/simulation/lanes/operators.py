"""Yosys's combinational cells as operations on vectors. Yosys's `simlib.v` defines what each kind computes."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from cardioflow.simulation.lanes import Unsupported
from cardioflow.simulation.lanes.vectors import (
    LIMB_BITS,
    NO_LANES,
    ONE,
    ZERO,
    Bit,
    Expressions,
    Vector,
    Word,
    chunks,
    ones,
    resize,
    unpack,
)

# Fewer bits than this are better off sharing a limb with their neighbours.
NARROWEST_LIMB = 4

_SHIFTS = ("$shl", "$sshl", "$shr", "$sshr", "$shift", "$shiftx")


class Operators(Expressions):
    """Arithmetic and logic on words of any width. The operands of one method are equally wide."""

    def cell(self, kind: str, a: Word, b: Word, a_signed: bool, b_signed: bool, width: int) -> Word:
        """The `width` output bits of a cell with the input A, or A and B."""
        signed = a_signed and (b_signed or not b)
        if kind in _SHIFTS:
            word = self._shift_cell(
                kind, resize(a, max(len(a), width), a_signed and kind != "$shiftx"), b, a_signed, b_signed
            )
        elif kind in ("$div", "$mod"):
            widest = max(len(a), len(b), width)
            quotient, remainder = self.divide(resize(a, widest, signed), resize(b, widest, signed), signed)
            word = quotient if kind == "$div" else remainder
        elif flag := self._flag_cell(kind, a, b, signed):
            word = [Bit(flag)]
        else:
            word = self._word_cell(kind, resize(a, width, signed), resize(b or [ZERO], width, signed))
        return resize(word, width)

    def _flag_cell(self, kind: str, a: Word, b: Word, signed: bool) -> Vector | None:
        """The output of a cell that gives one bit; None for other kinds."""
        widest = max(len(a), len(b))
        left, right = resize(a, widest, signed), resize(b or [ZERO], widest, signed)
        match kind:
            case "$eq" | "$eqx":
                return self.equal(left, right)
            case "$ne" | "$nex":
                return self.invert(self.equal(left, right))
            case "$lt":
                return self.less(left, right, signed)
            case "$gt":
                return self.less(right, left, signed)
            case "$ge":
                return self.invert(self.less(left, right, signed))
            case "$le":
                return self.invert(self.less(right, left, signed))
            case "$logic_not":
                return self.invert(self.nonzero(a))
            case "$logic_and":
                return self.and_(self.nonzero(a), self.nonzero(b))
            case "$logic_or":
                return self.or_(self.nonzero(a), self.nonzero(b))
            case "$reduce_or" | "$reduce_bool":
                return self.nonzero(a)
            case "$reduce_and":
                return self.equal(a, [ONE] * len(a))
            case "$reduce_xor":
                return self.parity(a)
            case "$reduce_xnor":
                return self.invert(self.parity(a))
        return None

    def _word_cell(self, kind: str, a: Word, b: Word) -> Word:
        match kind:
            case "$pos" | "$buf":
                return a
            case "$not":
                return self.complement(a)
            case "$and":
                return self.bitwise(self.and_, a, b)
            case "$or":
                return self.bitwise(self.or_, a, b)
            case "$xor":
                return self.bitwise(self.xor, a, b)
            case "$xnor":
                return self.complement(self.bitwise(self.xor, a, b))
            case "$add":
                return self.add(a, b)
            case "$sub":
                return self.subtract(a, b)
            case "$neg":
                return self.negate(a)
            case "$mul":
                return self.multiply(a, b)
        raise Unsupported(f"an operator that Yosys calls {kind}")

    def _shift_cell(self, kind: str, a: Word, distance: Word, a_signed: bool, distance_signed: bool) -> Word:
        if kind in ("$shl", "$sshl"):
            return self.shift_up(a, distance)
        if kind in ("$shift", "$shiftx") and distance_signed:
            # A part-select that may start below bit 0.
            return self.mux(distance[-1], self.shift_up(a, self.negate(distance)), self.shift_down(a, distance[:-1]))
        return self.shift_down(a, distance, a[-1] if kind == "$sshr" and a_signed else ZERO)

    def bitwise(self, operation: Callable[[Vector, Vector], Vector], a: Word, b: Word) -> Word:
        """Apply a bitwise vector operation to two words."""
        word: Word = []
        for part in _aligned_parts(a, b):
            word += unpack(operation(self.mask_or_limb(a[part]), self.mask_or_limb(b[part])), len(a[part]))
        return word

    def complement(self, a: Word) -> Word:
        """Return `~a`."""
        return [Bit(self.invert(self.as_mask(a[0])))] if len(a) == 1 else self.bitwise(self.xor, a, [ONE] * len(a))

    def mux(self, select: Bit, high: Word, low: Word) -> Word:
        """Return `high` in the lanes where `select` is 1, and `low` in the others."""
        mask = self.as_mask(select)
        return self.bitwise(lambda a, b: self.blend(mask, a, b), high, low)

    def add(self, a: Word, b: Word) -> Word:
        """Return `a + b`, wrapped to the operands' width."""
        return self._ripple("{} + {}", a, b)

    def subtract(self, a: Word, b: Word) -> Word:
        """Return `a - b`, wrapped to the operands' width."""
        return self._ripple("{} - {}", a, b)

    def negate(self, a: Word) -> Word:
        """Return `-a` in two's complement."""
        return self.subtract([ZERO] * len(a), a)

    def _ripple(self, form: str, a: Word, b: Word) -> Word:
        """Limb by limb. The spare bit of each sum is the carry or the borrow for the next."""
        word: Word = []
        carry = NO_LANES
        for a_bits, b_bits in zip(chunks(a), chunks(b), strict=True):
            total = self.pack(a_bits)
            for term in (self.pack(b_bits), carry):
                if term is not NO_LANES:
                    total = self.limb(form, total, term)
            word += unpack(total, len(a_bits))
            carry = self.shift_left(total, -LIMB_BITS)
        return word

    def multiply(self, a: Word, b: Word) -> Word:
        """Long multiplication, with limbs for digits."""
        width = len(a)
        total = [ZERO] * width
        for a_index, a_limb in enumerate(map(self.pack, chunks(a))):
            for b_index, b_limb in enumerate(map(self.pack, chunks(b))):
                offset = (a_index + b_index) * LIMB_BITS
                if offset < width and NO_LANES not in (a_limb, b_limb):
                    low = self.limb("{} * {}", a_limb, b_limb)
                    # Doubling one factor moves bits 15 to 29 of the product into its upper half.
                    high = self.limb("multiply_high({}, {})", self.shift_left(a_limb, 1), b_limb, used=ones(LIMB_BITS))
                    product = resize([ZERO] * offset + unpack(low, LIMB_BITS) + unpack(high, LIMB_BITS), width)
                    total = self.add(product, total)
        return total

    def divide(self, a: Word, b: Word, signed: bool) -> tuple[Word, Word]:
        """The quotient and the remainder, by long division. As under Verilator, both are 0 if `b` is."""
        if signed:
            magnitudes = (self.mux(word[-1], self.negate(word), word) for word in (a, b))
            quotient, remainder = self.divide(next(magnitudes), next(magnitudes), signed=False)
            signs_differ = Bit(self.xor(self.as_mask(a[-1]), self.as_mask(b[-1])))
            return (
                self.mux(signs_differ, self.negate(quotient), quotient),
                self.mux(a[-1], self.negate(remainder), remainder),
            )
        # The remainder is below the divisor, so it needs no more bits than that has.
        width = max((place + 1 for place, bit in enumerate(b) if bit != ZERO), default=1)
        quotient, remainder = [], [ZERO] * width
        for bit in reversed(a):
            *difference, borrow = self.subtract([bit, *remainder, ZERO], resize(b, width + 2))
            remainder = self.mux(borrow, [bit, *remainder][:width], difference[:width])
            quotient.insert(0, Bit(self.invert(self.as_mask(borrow))))
        is_defined, zero = Bit(self.nonzero(b)), [ZERO] * len(a)
        return self.mux(is_defined, quotient, zero), self.mux(is_defined, resize(remainder, len(a)), zero)

    def shift_up(self, word: Word, distance: Word) -> Word:
        """Shift left by a variable `distance`, as a barrel shifter."""
        for power, select in enumerate(distance):
            by = min(1 << power, len(word))
            word = self.mux(select, [ZERO] * by + word[: len(word) - by], word)
        return word

    def shift_down(self, word: Word, distance: Word, fill: Bit = ZERO) -> Word:
        """Shift right by a variable `distance`, shifting in `fill`."""
        # With the longest step first, a narrow part-select uses few limbs of the later ones.
        for power, select in reversed(list(enumerate(distance))):
            by = min(1 << power, len(word))
            word = self.mux(select, word[by:] + [fill] * by, word)
        return word

    def equal(self, a: Word, b: Word) -> Vector:
        """Return a mask of the lanes where `a == b`."""
        if set(b) <= {ZERO, ONE}:
            return self._equals_constant(a, b)
        limbs = zip(map(self.pack, chunks(a)), map(self.pack, chunks(b)), strict=True)
        return self.all_of(self.mask("equal({}, {})", a_limb, b_limb) for a_limb, b_limb in limbs)

    def _equals_constant(self, word: Word, constant: Word) -> Vector:
        """Each bit is tested where it lies, so nothing is packed."""
        places: dict[Vector, dict[Bit, int]] = defaultdict(lambda: {ZERO: 0, ONE: 0})
        for bit, wanted in zip(word, constant, strict=True):
            places[bit.vector][wanted] |= 1 << bit.place
        tests = []
        for vector, wanted_at in places.items():
            low, high = wanted_at[ZERO], wanted_at[ONE]
            if low & high:
                return NO_LANES
            if vector.is_mask:
                tests.append(vector if high else self.invert(vector))
            else:
                tests.append(self.mask("equal({}, {})", self.keep(vector, low | high), self.constant(high)))
        return self.all_of(tests)

    def nonzero(self, word: Word) -> Vector:
        """Return a mask of the lanes where any bit of the word is set."""
        masks = [bit.vector for bit in word if bit.vector.is_mask]
        others = [bit for bit in word if not bit.vector.is_mask]
        return self.any_of([*dict.fromkeys(masks), self.invert(self.equal(others, [ZERO] * len(others)))])

    def less(self, a: Word, b: Word, signed: bool) -> Vector:
        """Return a mask of the lanes where `a < b`.

        Each limb overrides the lower ones unless its two sides are equal.
        """
        is_less = NO_LANES
        parts = list(zip(chunks(a), chunks(b), strict=True))
        for index, (a_bits, b_bits) in enumerate(parts):
            # A sign must lie in the lane's own sign bit.
            padding = [ZERO] * (LIMB_BITS + 1 - len(a_bits)) if signed and index == len(parts) - 1 else []
            limbs = self.pack(padding + a_bits), self.pack(padding + b_bits)
            is_less = self.or_(
                self.mask("less({}, {})", *limbs), self.and_(self.mask("equal({}, {})", *limbs), is_less)
            )
        return is_less

    def parity(self, word: Word) -> Vector:
        """Return the XOR of all the word's bits, as a mask."""
        while len(word) > 1:
            half = (len(word) + 1) // 2
            word = self.bitwise(self.xor, word[:half], resize(word[half:], half))
        return self.as_mask(word[0])


def _aligned_parts(a: Word, b: Word) -> Iterator[slice]:
    """Cut two words into limbs, if possible where one of them is cut already, which saves moving its bits."""
    start = 0
    while start < len(a):
        runs = (_whole_limb(word[start : start + LIMB_BITS + 1]) for word in (b, a))
        size = LIMB_BITS if len(a) - start <= LIMB_BITS else next((run for run in runs if run), LIMB_BITS)
        yield slice(start, start + size)
        start += size


def _whole_limb(bits: Word) -> int:
    """The length of the limb with which `bits` start, if they hold all of it and nothing else; or else 0."""
    vector = bits[0].vector
    size = vector.used.bit_length()
    return size if NARROWEST_LIMB <= size <= LIMB_BITS and bits[:size] == unpack(vector, size) else 0
