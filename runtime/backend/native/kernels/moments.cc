// The fused float32 pass of OgExtInf. A tile of samples is unmixed, sent through tanh and correlated while it is still
// in cache, so the signal is read once and the sources are never stored.
#include <cmath>

#include "kernels.h"

namespace eegate::EEGATE_SET {
namespace {

constexpr size_t kStrip = Whitened::kStrip;
// Short enough that a lane's product of (1 + |tanh|) over a tile cannot overflow.
constexpr size_t kTile = 5 * kStrip;
// The float32 sums move into float64 this often, so their error does not grow with the signal's length.
constexpr size_t kBatch = 20 * kTile;

// A tanh is one long chain of operations, so this many go through the processor side by side. It divides every strip.
constexpr size_t kSideBySide = 3;

// Replaces kSideBySide vectors by their tanh: a minimax rational fit, within 2e-6 everywhere.
EEGATE_INLINE void Tanh(Floats* x) {
  constexpr float kNumerator[] = {1.232166808e-1f, 2.292641550e-3f, 3.993586498e-6f};
  constexpr float kDenominator[] = {4.565433017e-1f, 2.114972461e-2f, 1.439331062e-4f};
  Floats u[kSideBySide], power[kSideBySide], numerator[kSideBySide], denominator[kSideBySide];
  EEGATE_UNROLL for (size_t i = 0; i < kSideBySide; ++i) {
    x[i] = Clamp(x[i], 7.0f);
    u[i] = x[i] * x[i];
    power[i] = numerator[i] = denominator[i] = Floats{} + 1.0f;
  }
  // Not Horner's rule: NEON's multiply-add overwrites its addend, so each coefficient would be copied first.
  EEGATE_UNROLL for (size_t k = 0; k < 3; ++k) {
    EEGATE_UNROLL for (size_t i = 0; i < kSideBySide; ++i) {
      power[i] *= u[i];
      numerator[i] += kNumerator[k] * power[i];
      denominator[i] += kDenominator[k] * power[i];
    }
  }
  EEGATE_UNROLL for (size_t i = 0; i < kSideBySide; ++i) x[i] = x[i] * numerator[i] / denominator[i];
}

// One source's sums, lane by lane. As log cosh y = |y| - log(1 + |tanh y|), a running product stands in for a
// logarithm per sample: its exponent is moved into `log_cosh` after each tile, and its mantissa is kept.
struct SourceSums {
  Floats tanh_squared, fourth, log_cosh, mantissa;
};

// Writes tanh(y) - slope y.
void Activate(const float* sources, float slope, float* scores, size_t count, SourceSums& sums) {
  Floats tanh_squared{}, fourth{}, magnitude{};
  Floats product = sums.mantissa;
  for (size_t t = 0; t < count; t += kSideBySide * kFloatLanes) {
    Floats values[kSideBySide];
    EEGATE_UNROLL for (size_t i = 0; i < kSideBySide; ++i) values[i] = Load<Floats>(sources + t + i * kFloatLanes);
    Tanh(values);
    EEGATE_UNROLL for (size_t i = 0; i < kSideBySide; ++i) {
      const Floats y = Load<Floats>(sources + t + i * kFloatLanes);
      const Floats squared = y * y;
      Store(scores + t + i * kFloatLanes, values[i] - slope * y);
      tanh_squared += values[i] * values[i];
      fourth += squared * squared;
      magnitude += Abs(y);
      product += product * Abs(values[i]);
    }
  }
  const Floats exponent = __builtin_convertvector(((Integers)product >> 23) - 127, Floats);
  sums.mantissa = (Floats)(((Integers)product & 0x007fffff) | 0x3f800000);
  sums.log_cosh += magnitude - exponent * static_cast<float>(M_LN2);
  sums.tanh_squared += tanh_squared;
  sums.fourth += fourth;
}

// Up to four sources over one strip. `weights` holds four weights for each component in turn.
template <size_t kRows>
EEGATE_INLINE void UnmixStrip(const float* weights, const float* strip, size_t size, float* sources) {
  for (size_t t = 0; t < kStrip; t += kProductVectors * kFloatLanes) {
    Floats sums[kTileRows][kProductVectors] = {};
    for (size_t k = 0; k < size; ++k) AddOuterProduct(sums, weights + k * kTileRows, strip + k * kStrip + t);
    // The compiler drops the sums of the other rows.
    EEGATE_UNROLL for (size_t row = 0; row < kRows; ++row) {
      EEGATE_UNROLL for (size_t i = 0; i < kProductVectors; ++i) {
        Store(sources + row * kTile + t + i * kFloatLanes, sums[row][i]);
      }
    }
  }
}

// The sources from `row` on, in ever fewer rows at a time.
template <size_t kRows = kTileRows>
void Unmix(const float* weights, const float* strip, size_t row, size_t size, float* sources) {
  for (; row + kRows <= size; row += kRows) UnmixStrip<kRows>(weights + row * size, strip, size, sources + row * kTile);
  if constexpr (kRows > 1) Unmix<kRows - 1>(weights, strip, row, size, sources);
}

// Adds the lane-wise products of some rows of tanh with the sources from `column` on, in ever narrower tiles.
// `cross` holds four sums for each source in turn.
template <size_t kRows, size_t kColumns = kDotColumns>
void CorrelateRows(const float* tanh, const float* sources, size_t column, size_t size, size_t count, Floats* cross) {
  for (; column + kColumns <= size; column += kColumns) {
    Floats sums[kRows][kColumns] = {};
    for (size_t t = 0; t < count; t += kFloatLanes) {
      Floats y[kColumns];
      EEGATE_UNROLL for (size_t c = 0; c < kColumns; ++c) y[c] = Load<Floats>(sources + (column + c) * kTile + t);
      EEGATE_UNROLL for (size_t row = 0; row < kRows; ++row) {
        const Floats value = InRegister(Load<Floats>(tanh + row * kTile + t));
        EEGATE_UNROLL for (size_t c = 0; c < kColumns; ++c) sums[row][c] += value * y[c];
      }
    }
    EEGATE_UNROLL for (size_t c = 0; c < kColumns; ++c) {
      EEGATE_UNROLL for (size_t row = 0; row < kRows; ++row) cross[(column + c) * kTileRows + row] += sums[row][c];
    }
  }
  if constexpr (kColumns > 1) CorrelateRows<kRows, kColumns - 1>(tanh, sources, column, size, count, cross);
}

// The same for four rows, or for all `rows` if they are fewer.
template <size_t kRows = kTileRows>
void Correlate(size_t rows, const float* tanh, const float* sources, size_t size, size_t count, Floats* cross) {
  if (rows >= kRows) return CorrelateRows<kRows>(tanh, sources, 0, size, count, cross);
  if constexpr (kRows > 1) Correlate<kRows - 1>(rows, tanh, sources, size, count, cross);
}

void Square(float* values, size_t rows, size_t count) {
  for (size_t row = 0; row < rows; ++row) {
    for (size_t t = row * kTile; t < row * kTile + count; t += kFloatLanes) {
      Store(values + t, Load<Floats>(values + t) * Load<Floats>(values + t));
    }
  }
}

// The float32 sums over one batch of samples. Rows are taken four at a time.
class Batch {
 public:
  Batch(size_t size, const float* weights, float slope, bool with_squares)
      : size_(size),
        slope_(slope),
        weights_(weights),
        sources_(scratch_.Take<float>(RoundUp(size, kTileRows) * kTile)),
        tanh_(scratch_.Take<float>((with_squares ? RoundUp(size, kTileRows) : kTileRows) * kTile)),
        cross_(scratch_.Take<Floats>(RoundUp(size, kTileRows) * size)),
        squares_cross_(with_squares ? scratch_.Take<Floats>(RoundUp(size, kTileRows) * size) : nullptr),
        sums_(scratch_.Take<SourceSums>(size)) {
    for (size_t i = 0; i < size; ++i) sums_[i].mantissa += 1.0f;
  }

  // `count` is a whole number of strips.
  void AddTile(const float* strips, size_t count) {
    for (size_t t = 0; t < count; t += kStrip) Unmix(weights_, strips + t * size_, 0, size_, sources_ + t);
    for (size_t row = 0; row < size_; row += kTileRows) {
      // Unless they are needed again, the same four rows serve all the sources, and stay in cache.
      float* tanh = squares_cross_ ? tanh_ + row * kTile : tanh_;
      for (size_t i = row; i < Smaller(row + kTileRows, size_); ++i) {
        Activate(sources_ + i * kTile, slope_, tanh + (i - row) * kTile, count, sums_[i]);
      }
      Correlate(size_ - row, tanh, sources_, size_, count, cross_ + row * size_);
    }
    if (!squares_cross_) return;
    Square(sources_, size_, count);
    Square(tanh_, size_, count);
    for (size_t row = 0; row < size_; row += kTileRows) {
      Correlate(size_ - row, tanh_ + row * kTile, sources_, size_, count, squares_cross_ + row * size_);
    }
  }

  void AddTo(const Moments& out, double weight) const {
    AddCross(cross_, weight, out.tanh_cross);
    if (squares_cross_) AddCross(squares_cross_, weight, out.squares_cross_or_null);
    for (size_t i = 0; i < size_; ++i) {
      double mantissa = 1;
      for (size_t lane = 0; lane < kFloatLanes; ++lane) mantissa *= sums_[i].mantissa[lane];
      out.log_cosh[i] += weight * (Sum(sums_[i].log_cosh) - std::log(mantissa));
      out.tanh_squared[i] += weight * Sum(sums_[i].tanh_squared);
      out.fourth[i] += weight * Sum(sums_[i].fourth);
    }
  }

 private:
  void AddCross(const Floats* cross, double weight, double* out) const {
    for (size_t row = 0; row < size_; row += kTileRows) {
      for (size_t j = 0; j < size_; ++j, cross += kTileRows) {
        const FourFloats sums = SumEach(cross);
        EEGATE_UNROLL for (size_t i = 0; i < kTileRows; ++i) {
          if (row + i < size_) out[(row + i) * size_ + j] += weight * sums[i];
        }
      }
    }
  }

  Scratch scratch_;
  const size_t size_;
  const float slope_;
  const float* const weights_;
  float* const sources_;
  float* const tanh_;
  Floats* const cross_;
  Floats* const squares_cross_;
  SourceSums* const sums_;
};

// Adds one strip's lane-wise sums of tanh(y) z to `cross`, and returns those of tanh(y)^2, for the one source y = w z.
EEGATE_INLINE Floats AddUnitStrip(const float* weights, const float* strip, size_t size, Floats* cross) {
  constexpr size_t kVectors = kStrip / kFloatLanes;
  Floats y[kVectors] = {};
  for (size_t k = 0; k < size; ++k) {
    EEGATE_UNROLL for (size_t i = 0; i < kVectors; ++i) y[i] +=
        weights[k] * Load<Floats>(strip + k * kStrip + i * kFloatLanes);
  }
  Floats tanh_squared{};
  EEGATE_UNROLL for (size_t i = 0; i < kVectors; i += kSideBySide) Tanh(y + i);
  EEGATE_UNROLL for (size_t i = 0; i < kVectors; ++i) tanh_squared += y[i] * y[i];
  for (size_t k = 0; k < size; ++k) {
    Floats sum = cross[k];
    EEGATE_UNROLL for (size_t i = 0; i < kVectors; ++i) sum +=
        y[i] * Load<Floats>(strip + k * kStrip + i * kFloatLanes);
    cross[k] = sum;
  }
  return tanh_squared;
}

}  // namespace

void SourceMoments(const Whitened& signal, float slope, const double* weights, const Moments& out) {
  const size_t size = signal.components;
  Scratch scratch;
  float* packed = scratch.Take<float>(RoundUp(size, kTileRows) * size);
  for (size_t i = 0; i < size; ++i) {
    float* column = packed + (i - i % kTileRows) * size + i % kTileRows;
    for (size_t k = 0; k < size; ++k) column[k * kTileRows] = weights[i * size + k];
  }
  for (size_t i = 0; i < size * size; ++i) out.tanh_cross[i] = 0;
  for (size_t i = 0; out.squares_cross_or_null && i < size * size; ++i) out.squares_cross_or_null[i] = 0;
  for (size_t i = 0; i < size; ++i) out.tanh_squared[i] = out.fourth[i] = out.log_cosh[i] = 0;

  const size_t padded = RoundUp(signal.samples, kStrip);
  for (size_t start = 0; start < padded; start += kBatch) {
    Batch batch(size, packed, slope, out.squares_cross_or_null != nullptr);
    for (size_t first = start; first < Smaller(start + kBatch, padded); first += kTile) {
      batch.AddTile(signal.strips + first * size, Smaller(kTile, padded - first));
    }
    batch.AddTo(out, 1.0 / signal.samples);
  }
}

double UnitMoments(const Whitened& signal, const double* weights, double* tanh_cross) {
  const size_t size = signal.components;
  Scratch scratch;
  float* narrow = scratch.Take<float>(size);
  Floats* cross = scratch.Take<Floats>(size);
  for (size_t k = 0; k < size; ++k) narrow[k] = weights[k];
  for (size_t k = 0; k < size; ++k) tanh_cross[k] = 0;
  double tanh_squared = 0;
  // Each lane's float32 sum takes in every product, so the batches are shorter than those of the fused pass.
  for (size_t start = 0; start < signal.samples; start += 4 * kTile) {
    Floats squares{};
    for (size_t t = start; t < Smaller(start + 4 * kTile, signal.samples); t += kStrip) {
      squares += AddUnitStrip(narrow, signal.strips + t * size, size, cross);
    }
    tanh_squared += Sum(squares);
    for (size_t k = 0; k < size; ++k) {
      tanh_cross[k] += Sum(cross[k]) / signal.samples;
      cross[k] = Floats{};
    }
  }
  return tanh_squared / signal.samples;
}

}  // namespace eegate::EEGATE_SET
