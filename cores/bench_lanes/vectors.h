// The vector type, and the operations on it that C++ has no operator for. A mask is 0 or all ones in each lane.
// Neither <immintrin.h> nor the C++ library is included: each takes longer to compile than a core.
#include <stdint.h>

#ifdef __AVX2__
constexpr int kLanes = 16;
#else
constexpr int kLanes = 8;  // SSE2 and NEON. The compiler would take a wider vector apart, lane by lane.
#endif

typedef uint16_t V __attribute__((vector_size(2 * kLanes)));
typedef int16_t SignedV __attribute__((vector_size(2 * kLanes)));

#define INLINE static inline __attribute__((always_inline))

INLINE V equal(V a, V b) { return V(a == b); }
INLINE V less(V a, V b) { return V(SignedV(a) < SignedV(b)); }
INLINE V top_bit(V a) { return V(SignedV(a) >> 15); }

// A set of lanes. Lane n is bit 2n, as x86 gives a bit for each byte of a mask.
typedef uint32_t LaneSet;
INLINE LaneSet only(int lane) { return 1u << 2 * lane; }
INLINE int first_of(LaneSet lanes) { return __builtin_ctz(lanes) / 2; }
INLINE LaneSet without_first(LaneSet lanes) { return lanes & (lanes - 1); }

#ifdef __AVX2__

typedef char Bytes __attribute__((vector_size(32)));

INLINE LaneSet lanes_of(V mask) { return __builtin_ia32_pmovmskb256(Bytes(mask)) & 0x55555555; }
INLINE V multiply_high(V a, V b) { return V(__builtin_ia32_pmulhuw256(SignedV(a), SignedV(b))); }

// GCC 12 puts a needless comparison before its own blend.
INLINE V blend(V select, V high, V low) {
  V blended;
  asm("vpblendvb %1, %2, %3, %0" : "=x"(blended) : "x"(select), "xm"(high), "x"(low));
  return blended;
}

#else

typedef uint32_t Pairs __attribute__((vector_size(2 * kLanes)));

INLINE LaneSet lanes_of(V mask) {
  const V bits = mask & V{1 << 0, 1 << 2, 1 << 4, 1 << 6, 1 << 8, 1 << 10, 1 << 12, 1 << 14};
  const uint32_t both = Pairs(bits)[0] | Pairs(bits)[1] | Pairs(bits)[2] | Pairs(bits)[3];
  return (both | both >> 16) & 0xffff;
}

INLINE V multiply_high(V a, V b) {
  const Pairs lower = (Pairs(a) & 0xffff) * (Pairs(b) & 0xffff), upper = (Pairs(a) >> 16) * (Pairs(b) >> 16);
  return V(lower >> 16 | (upper & 0xffff0000));
}

INLINE V blend(V select, V high, V low) { return low ^ (select & (high ^ low)); }

#endif

// Each lane reads the row that it addresses.
static __attribute__((noinline)) V read_rows(const V* rows, V row) {
  V data = {};
#pragma GCC unroll 16
  for (int lane = 0; lane < kLanes; ++lane) data[lane] = rows[row[lane]][lane];
  return data;
}

// Each lane writes the enabled bits of its data to the row that it addresses.
INLINE void write_rows(V* rows, V row, V data, V enabled) {
  for (LaneSet left = lanes_of(V(enabled != 0)); left; left = without_first(left)) {
    const int lane = first_of(left);
    V& stored = rows[row[lane]];
    stored[lane] = (stored[lane] & ~enabled[lane]) | (data[lane] & enabled[lane]);
  }
}
