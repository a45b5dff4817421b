// Small dense float64 algebra. The matrices fit in cache, so there is register tiling and no packing.
#include <cmath>
#include <cstring>

#include "kernels.h"

namespace eegate::EEGATE_SET {
namespace {

// A row that keeps less than this share of its length is a combination of the rows before it.
constexpr double kDependentShare = 1e-10;

template <typename Vector>
EEGATE_INLINE void Deposit(const Product& p, double* out, Vector sum) {
  Store(out, p.keep == 0 ? p.gain * sum : p.gain * sum + p.keep * Load<Vector>(out));
}

// A tile of a b or a^T b: entries of a times stretches of b's rows. Vector may be a single double.
template <size_t kRows, size_t kVectors, typename Vector>
EEGATE_INLINE void ProductTile(const Product p, size_t row, size_t column) {
  constexpr size_t kLanes = sizeof(Vector) / sizeof(double);
  const size_t row_step = p.form == Product::kTransposeA ? 1 : p.inner;
  const size_t inner_step = p.form == Product::kTransposeA ? p.rows : 1;
  Vector sums[kRows][kVectors] = {};
  for (size_t k = 0; k < p.inner; ++k) {
    Vector b[kVectors];
    EEGATE_UNROLL for (size_t i = 0; i < kVectors; ++i) b[i] = Load<Vector>(p.b + k * p.columns + column + i * kLanes);
    EEGATE_UNROLL for (size_t r = 0; r < kRows; ++r) {
      const double a = p.a[(row + r) * row_step + k * inner_step];
      EEGATE_UNROLL for (size_t i = 0; i < kVectors; ++i) sums[r][i] += a * b[i];
    }
  }
  EEGATE_UNROLL for (size_t r = 0; r < kRows; ++r) {
    double* out = p.out + (row + r) * p.columns + column;
    EEGATE_UNROLL for (size_t i = 0; i < kVectors; ++i) Deposit(p, out + i * kLanes, sums[r][i]);
  }
}

// Columns from `column` to `end` of some rows, in ever narrower tiles.
template <size_t kRows, size_t kVectors = Smaller(kProductVectors, 4)>
void ProductRows(const Product& p, size_t row, size_t column, size_t end) {
  constexpr size_t kWidth = kVectors * kWideLanes;
  for (; column + kWidth <= end; column += kWidth) ProductTile<kRows, kVectors, WideDoubles>(p, row, column);
  if constexpr (kVectors > 1) {
    ProductRows<kRows, kVectors - 1>(p, row, column, end);
  } else {
    for (; column + kDoubleLanes <= end; column += kDoubleLanes) ProductTile<kRows, 1, Doubles>(p, row, column);
    for (; column < end; ++column) ProductTile<kRows, 1, double>(p, row, column);
  }
}

// A tile of a b^T, one vector wide: dot products of a's rows with b's rows.
template <size_t kRows>
EEGATE_INLINE void DotTile(const Product p, size_t row, size_t column) {
  const double* a = p.a + row * p.inner;
  const double* b = p.b + column * p.inner;
  const size_t whole = p.inner - p.inner % kDoubleLanes;
  Doubles sums[kRows][kDoubleLanes] = {};
  for (size_t k = 0; k < whole; k += kDoubleLanes) {
    EEGATE_UNROLL for (size_t c = 0; c < kDoubleLanes; ++c) {
      const Doubles stretch = InRegister(Load<Doubles>(b + c * p.inner + k));
      EEGATE_UNROLL for (size_t r = 0; r < kRows; ++r) sums[r][c] += Load<Doubles>(a + r * p.inner + k) * stretch;
    }
  }
  EEGATE_UNROLL for (size_t r = 0; r < kRows; ++r) {
    Doubles dots = SumEach(sums[r]);
    for (size_t k = whole; k < p.inner; ++k) {
      Doubles rest{};
      EEGATE_UNROLL for (size_t c = 0; c < kDoubleLanes; ++c) rest[c] = b[c * p.inner + k];
      dots += a[r * p.inner + k] * rest;
    }
    Deposit(p, p.out + (row + r) * p.columns + column, dots);
  }
}

template <size_t kRows>
void DotRows(const Product& p, size_t row) {
  // Eight accumulators fill the pipelines and leave registers for the operands.
  constexpr size_t kAtOnce = Smaller(kRows, 8 / kDoubleLanes);
  size_t column = 0;
  for (; column + kDoubleLanes <= p.columns; column += kDoubleLanes) {
    for (size_t r = row; r < row + kRows; r += kAtOnce) DotTile<kAtOnce>(p, r, column);
  }
  for (; column < p.columns; ++column) {
    for (size_t r = row; r < row + kRows; ++r) {
      Deposit(p, p.out + r * p.columns + column, Dot(p.a + r * p.inner, p.b + column * p.inner, p.inner));
    }
  }
}

template <size_t kRows>
void MultiplyRows(const Product& p, size_t row, size_t end) {
  if (p.form == Product::kTransposeB) return DotRows<kRows>(p, row);
  ProductRows<kRows>(p, row, 0, end);
}

void MultiplyPart(const Product& p, bool lower_only) {
  size_t row = 0;
  for (; row + kTileRows <= p.rows; row += kTileRows) {
    MultiplyRows<kTileRows>(p, row, lower_only ? Smaller(RoundUp(row + kTileRows, kWideLanes), p.columns) : p.columns);
  }
  for (; row < p.rows; ++row) MultiplyRows<1>(p, row, p.columns);
}

size_t PivotRow(const double* matrix, size_t size, size_t stride, size_t k) {
  size_t best = k;
  for (size_t row = k + 1; row < size; ++row) {
    if (std::fabs(matrix[row * stride + k]) > std::fabs(matrix[best * stride + k])) best = row;
  }
  return best;
}

}  // namespace

void Multiply(const Product& product) {
  if (product.columns > 0) MultiplyPart(product, false);
}

void MultiplyLower(const Product& product) { MultiplyPart(product, true); }

// Gauss-Jordan elimination with partial pivoting, in a copy whose rows are whole vectors.
bool Invert(size_t size, const double* matrix, double* out) {
  const size_t stride = RoundUp(size, kDoubleLanes);
  Scratch scratch;
  double* work = scratch.Take<double>(size * stride);
  size_t* pivot_rows = scratch.Take<size_t>(size);
  for (size_t row = 0; row < size; ++row) std::memcpy(work + row * stride, matrix + row * size, size * sizeof(double));
  for (size_t k = 0; k < size; ++k) {
    double* pivot = work + k * stride;
    pivot_rows[k] = PivotRow(work, size, stride, k);
    if (pivot_rows[k] != k) Swap(pivot, work + pivot_rows[k] * stride, stride);
    if (pivot[k] == 0 || !__builtin_isfinite(pivot[k])) return false;
    const double reciprocal = 1 / pivot[k];
    Scale(pivot, reciprocal, stride);
    for (size_t row = 0; row < size; ++row) {
      if (row == k) continue;
      double* target = work + row * stride;
      const double factor = target[k];
      for (size_t i = 0; i < stride; i += kDoubleLanes) {
        Store(target + i, Load<Doubles>(target + i) - factor * Load<Doubles>(pivot + i));
      }
      // The eliminated column makes room for the inverse's.
      target[k] = -factor * reciprocal;
    }
    pivot[k] = reciprocal;
  }
  for (size_t k = size; k-- > 0;) {
    if (pivot_rows[k] != k) Swap(work + k, work + pivot_rows[k], size, stride);
  }
  for (size_t row = 0; row < size; ++row) std::memcpy(out + row * size, work + row * stride, size * sizeof(double));
  return __builtin_isfinite(Dot(work, work, size * stride));
}

// Gram-Schmidt, run twice on each row: once is not enough when rows are nearly dependent.
size_t Orthonormalise(size_t rows, size_t columns, double* matrix) {
  Scratch scratch;
  double* overlaps = scratch.Take<double>(columns);
  size_t rank = 0;
  for (size_t row = 0; row < rows && rank < columns; ++row) {
    double* next = matrix + rank * columns;
    std::memmove(next, matrix + row * columns, columns * sizeof(double));
    const double before = std::sqrt(Dot(next, next, columns));
    for (int round = 0; round < 2; ++round) {
      Multiply({Product::kTransposeB, 1, columns, rank, next, matrix, overlaps});
      Multiply({Product::kPlain, 1, rank, columns, overlaps, matrix, next, 1, -1});
    }
    const double after = std::sqrt(Dot(next, next, columns));
    if (!(after > kDependentShare * before)) continue;
    Scale(next, 1 / after, columns);
    ++rank;
  }
  return rank;
}

}  // namespace eegate::EEGATE_SET
