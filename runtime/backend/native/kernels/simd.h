// All that differs between instruction sets. The kernels are written once over these vectors, and compiled once per
// set into a namespace of its own. They use no templates of the standard library: the linker would keep one copy of
// each, which might be the AVX2 one.
#pragma once

#include <cstddef>
#include <cstdint>

// The AVX-512 set defines EEGATE_AVX2 too: its small float64 algebra stays on the narrower vectors.
#if defined(EEGATE_AVX2)
#include <immintrin.h>
#elif defined(EEGATE_NEON)
#include <arm_neon.h>
#endif

#define EEGATE_INLINE inline __attribute__((always_inline))
// For loops over a tile of accumulators, which stay in registers only if the loop is unrolled.
#define EEGATE_UNROLL _Pragma("GCC unroll 24")

namespace eegate::EEGATE_SET {

using std::size_t;

// A tile of accumulators is four rows by so many vectors: as many as leave registers for the operands.
constexpr size_t kTileRows = 4;
#if defined(EEGATE_AVX512)
constexpr size_t kVectorBytes = 64;  // 32 registers
constexpr size_t kProductVectors = 3, kDotColumns = 5;
#elif defined(EEGATE_AVX2)
constexpr size_t kVectorBytes = 32;  // 16 registers
constexpr size_t kProductVectors = 3, kDotColumns = 3;
#elif defined(EEGATE_NEON)
constexpr size_t kVectorBytes = 16;  // 32 registers
constexpr size_t kProductVectors = 6, kDotColumns = 5;
#else
constexpr size_t kVectorBytes = 16;  // 16 registers, and a multiply-add needs a spare one
constexpr size_t kProductVectors = 2, kDotColumns = 2;
#endif

typedef float Floats __attribute__((vector_size(kVectorBytes)));
typedef int32_t Integers __attribute__((vector_size(kVectorBytes)));
typedef float FourFloats __attribute__((vector_size(16)));
typedef double WideDoubles __attribute__((vector_size(kVectorBytes)));
typedef double Doubles __attribute__((vector_size(kVectorBytes < 32 ? kVectorBytes : 32)));
constexpr size_t kFloatLanes = kVectorBytes / sizeof(float);
constexpr size_t kWideLanes = sizeof(WideDoubles) / sizeof(double);
constexpr size_t kDoubleLanes = sizeof(Doubles) / sizeof(double);

constexpr size_t Smaller(size_t a, size_t b) { return a < b ? a : b; }
constexpr size_t RoundUp(size_t count, size_t multiple) { return (count + multiple - 1) / multiple * multiple; }

template <typename Vector, typename Scalar>
EEGATE_INLINE Vector Load(const Scalar* from) {
  typedef Vector Unaligned __attribute__((aligned(sizeof(Scalar))));
  return *reinterpret_cast<const Unaligned*>(from);
}

template <typename Vector, typename Scalar>
EEGATE_INLINE void Store(Scalar* to, Vector value) {
  typedef Vector Unaligned __attribute__((aligned(sizeof(Scalar))));
  *reinterpret_cast<Unaligned*>(to) = value;
}

EEGATE_INLINE double Sum(Doubles x) {
#if defined(EEGATE_AVX2)
  const __m128d half = _mm256_castpd256_pd128(x) + _mm256_extractf128_pd(x, 1);
  return half[0] + half[1];
#else
  return x[0] + x[1];
#endif
}

EEGATE_INLINE double Sum(Floats x) {
  double even = 0, odd = 0;
  for (size_t lane = 0; lane < kFloatLanes; lane += 2) {
    even += x[lane];
    odd += x[lane + 1];
  }
  return even + odd;
}

// Lane i is the sum of x[i], for as many vectors as there are lanes. Far cheaper than summing each on its own.
EEGATE_INLINE Doubles SumEach(const Doubles* x) {
#if defined(EEGATE_AVX2)
  const Doubles low = _mm256_hadd_pd(x[0], x[1]);
  const Doubles high = _mm256_hadd_pd(x[2], x[3]);
  return _mm256_permute2f128_pd(low, high, 0x21) + _mm256_blend_pd(low, high, 0b1100);
#elif defined(EEGATE_NEON)
  return vpaddq_f64(x[0], x[1]);
#else
  return Doubles{Sum(x[0]), Sum(x[1])};
#endif
}

// Lane i is the sum of x[i], for four vectors.
EEGATE_INLINE FourFloats SumEach(const Floats* x) {
#if defined(EEGATE_AVX2)
#if defined(EEGATE_AVX512)
  const auto half = [x](size_t i) { return _mm512_extractf32x8_ps(x[i], 0) + _mm512_extractf32x8_ps(x[i], 1); };
#else
  const auto half = [x](size_t i) { return x[i]; };
#endif
  const __m256 sums = _mm256_hadd_ps(_mm256_hadd_ps(half(0), half(1)), _mm256_hadd_ps(half(2), half(3)));
  return _mm256_castps256_ps128(sums) + _mm256_extractf128_ps(sums, 1);
#elif defined(EEGATE_NEON)
  return vpaddq_f32(vpaddq_f32(x[0], x[1]), vpaddq_f32(x[2], x[3]));
#else
  const auto lane = [x](size_t i) { return FourFloats{x[0][i], x[1][i], x[2][i], x[3][i]}; };
  return (lane(0) + lane(1)) + (lane(2) + lane(3));
#endif
}

// Stops x86 compilers from loading a value again for each multiply-add that uses it, which starves them of loads.
template <typename Vector>
EEGATE_INLINE Vector InRegister(Vector x) {
#if defined(EEGATE_AVX2)
  asm("" : "+v"(x));
#endif
  return x;
}

EEGATE_INLINE Floats Abs(Floats x) { return (Floats)((Integers)x & INT32_MAX); }

// Limits x to [-limit, limit].
EEGATE_INLINE Floats Clamp(Floats x, float limit) {
  const Floats high = Floats{} + limit;
#if defined(EEGATE_AVX512)
  // The operand of the smaller magnitude, with the sign of x.
  return _mm512_range_ps(x, high, 0b0010);
#elif defined(EEGATE_AVX2)
  return _mm256_max_ps(-high, _mm256_min_ps(high, x));
#elif defined(EEGATE_NEON)
  return vmaxq_f32(-high, vminq_f32(high, x));
#else
  x = high < x ? high : x;
  return -high > x ? -high : x;
#endif
}

// sums[row][i] += weights[row] * x[i]: the inner step of a float32 matrix product.
EEGATE_INLINE void AddOuterProduct(Floats (&sums)[kTileRows][kProductVectors], const float* weights, const float* x) {
  Floats values[kProductVectors];
  EEGATE_UNROLL for (size_t i = 0; i < kProductVectors; ++i) values[i] = Load<Floats>(x + i * kFloatLanes);
#if defined(EEGATE_NEON)
  // One load brings all four weights, and each multiply-add picks its lane: 24 multiply-adds for 7 loads.
  const float32x4_t four = vld1q_f32(weights);
  EEGATE_UNROLL for (size_t i = 0; i < kProductVectors; ++i) {
    sums[0][i] = vfmaq_laneq_f32(sums[0][i], values[i], four, 0);
    sums[1][i] = vfmaq_laneq_f32(sums[1][i], values[i], four, 1);
    sums[2][i] = vfmaq_laneq_f32(sums[2][i], values[i], four, 2);
    sums[3][i] = vfmaq_laneq_f32(sums[3][i], values[i], four, 3);
  }
#else
  EEGATE_UNROLL for (size_t row = 0; row < kTileRows; ++row) {
    EEGATE_UNROLL for (size_t i = 0; i < kProductVectors; ++i) sums[row][i] += weights[row] * values[i];
  }
#endif
}

EEGATE_INLINE double Dot(const double* a, const double* b, size_t count) {
  Doubles sums{};
  size_t i = 0;
  for (; i + kDoubleLanes <= count; i += kDoubleLanes) sums += Load<Doubles>(a + i) * Load<Doubles>(b + i);
  double sum = Sum(sums);
  for (; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

// y += factor * x
EEGATE_INLINE void AddScaled(double* y, double factor, const double* x, size_t count) {
  size_t i = 0;
  for (; i + kDoubleLanes <= count; i += kDoubleLanes)
    Store(y + i, Load<Doubles>(y + i) + factor * Load<Doubles>(x + i));
  for (; i < count; ++i) y[i] += factor * x[i];
}

EEGATE_INLINE void Scale(double* x, double factor, size_t count) {
  for (size_t i = 0; i < count; ++i) x[i] *= factor;
}

EEGATE_INLINE void Swap(double* a, double* b, size_t count, size_t step = 1) {
  for (size_t i = 0; i < count * step; i += step) {
    const double kept = a[i];
    a[i] = b[i];
    b[i] = kept;
  }
}

}  // namespace eegate::EEGATE_SET
