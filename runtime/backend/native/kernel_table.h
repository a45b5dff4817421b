// What the Node-API layer and the kernels know of each other. Matrices are row-major, signals sample-major.
// The kernels trust their arguments: addon.cc has checked every size.
#pragma once

#include <cstddef>

namespace eegate {

using std::size_t;

// Far beyond any montage, and small enough that no product of sizes overflows, even on a 32-bit board.
constexpr size_t kMaxSide = 1024;

// A Float32Array or a Float64Array.
struct Samples {
  void* data;
  bool is_double;
};

struct Signal {
  size_t channels;
  size_t samples;
  Samples values;
};

// out <- keep * out + gain * a b. The old values are not read when `keep` is 0.
struct Product {
  enum Form { kPlain, kTransposeA, kTransposeB } form;
  size_t rows, inner, columns;
  const double* a;
  const double* b;
  double* out;
  double keep = 0, gain = 1;
};

// The whitened signal, as the fused pass reads it: strips of kStrip samples, each holding one run of kStrip floats
// per component. The last strip is padded with zeros, which add nothing to any moment.
struct Whitened {
  static constexpr size_t kStrip = 48;  // PART_GRAIN in backend.ts
  static constexpr size_t kAlignmentFloats = 16;
  size_t components;
  size_t samples;
  float* strips;
};

// See SourceMoments in backend.ts.
struct Moments {
  double* tanh_cross;
  double* tanh_squared;
  double* fourth;
  double* log_cosh;
  double* squares_cross_or_null;
};

struct KernelTable {
  void (*multiply)(const Product& product);
  bool (*invert)(size_t size, const double* matrix, double* out);
  bool (*symmetric_eigen)(size_t size, const double* matrix, double* values, double* vectors);
  size_t (*orthonormalise)(size_t rows, size_t columns, double* matrix);
  double (*jacobi_sweep)(size_t size, size_t count, double* stack, double* basis, double min_angle);
  void (*covariance)(const Signal& signal, double* out, double* mean_or_null);
  void (*transform)(const Signal& signal, size_t rows, const double* matrix, Samples out);
  void (*whiten)(const Signal& signal, const double* whitening, const double* mean, size_t hands, const Whitened& out);
  void (*moments)(const Whitened& signal, float slope, const double* weights, const Moments& out);
  double (*unit_moments)(const Whitened& signal, const double* weights, double* tanh_cross);
  double (*multiply_add_loop)(size_t rounds);
};

namespace portable {
extern const KernelTable kTable;
}
namespace avx2 {
extern const KernelTable kTable;
}
namespace avx512 {
extern const KernelTable kTable;
}
namespace neon {
extern const KernelTable kTable;
}

}  // namespace eegate
