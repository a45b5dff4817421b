// Kernels that read a signal once. They work in float64, a chunk at a time: the weakest direction of real EEG can
// have 1e-11 of the strongest one's variance, which float32 sums would lose.
#include <cstring>

#include "kernels.h"

namespace eegate::EEGATE_SET {
namespace {

constexpr size_t kChunk = Whitened::kStrip;

// Calls `use` with the samples as a pointer of their own type.
template <typename Use>
EEGATE_INLINE void WithType(Samples samples, Use use) {
  if (samples.is_double) {
    use(static_cast<double*>(samples.data));
  } else {
    use(static_cast<float*>(samples.data));
  }
}

// Copies `count` samples less `centre` into rows of `stride` doubles.
void ReadChunk(const Signal& signal, size_t first, size_t count, const double* centre, double* chunk, size_t stride) {
  const size_t channels = signal.channels;
  WithType(signal.values, [=](const auto* values) {
    for (size_t t = 0; t < count; ++t) {
      const auto* __restrict from = values + (first + t) * channels;
      double* __restrict to = chunk + t * stride;
      for (size_t i = 0; i < channels; ++i) to[i] = from[i] - centre[i];
    }
  });
}

void Mean(const Signal& signal, double* __restrict mean) {
  WithType(signal.values, [=](const auto* values) {
    for (size_t t = 0; t < signal.samples; ++t) {
      for (size_t i = 0; i < signal.channels; ++i) mean[i] += values[t * signal.channels + i];
    }
  });
  for (size_t i = 0; i < signal.channels; ++i) mean[i] /= signal.samples;
}

// Calls use(first, count, chunk, stride) with matrix (x - centre) for each chunk of samples.
template <typename Use>
void ProjectChunks(const Signal& signal, const double* centre, size_t rows, const double* matrix, Use use) {
  const size_t channels = signal.channels;
  // Transposing the matrix makes the product faster, but pays only from a few dozen samples on.
  const bool transposed = signal.samples >= 24;
  const size_t stride = transposed ? RoundUp(rows, kWideLanes) : rows;
  Scratch scratch;
  if (transposed) {
    double* columns = scratch.Take<double>(channels * stride);
    for (size_t row = 0; row < rows; ++row) {
      for (size_t i = 0; i < channels; ++i) columns[i * stride + row] = matrix[row * channels + i];
    }
    matrix = columns;
  }
  double* chunk = scratch.Take<double>(Smaller(kChunk, signal.samples) * channels);
  double* projected = scratch.Take<double>(Smaller(kChunk, signal.samples) * stride);
  for (size_t first = 0; first < signal.samples; first += kChunk) {
    const size_t count = Smaller(kChunk, signal.samples - first);
    ReadChunk(signal, first, count, centre, chunk, channels);
    Multiply({transposed ? Product::kPlain : Product::kTransposeB, count, channels, stride, chunk, matrix, projected});
    use(first, count, projected, stride);
  }
}

}  // namespace

void Covariance(const Signal& signal, double* out, double* mean_or_null) {
  const size_t channels = signal.channels;
  const size_t stride = RoundUp(RoundUp(channels, kTileRows), kWideLanes);
  Scratch scratch;
  double* centre = scratch.Take<double>(channels);
  double* chunk = scratch.Take<double>(kChunk * stride);
  double* sums = scratch.Take<double>(stride * stride);
  if (mean_or_null) {
    Mean(signal, centre);
    std::memcpy(mean_or_null, centre, channels * sizeof(double));
  }
  for (size_t first = 0; first < signal.samples; first += kChunk) {
    const size_t count = Smaller(kChunk, signal.samples - first);
    ReadChunk(signal, first, count, centre, chunk, stride);
    MultiplyLower({Product::kTransposeA, stride, count, stride, chunk, chunk, sums, 1, 1});
  }
  for (size_t i = 0; i < channels; ++i) {
    for (size_t j = 0; j <= i; ++j)
      out[i * channels + j] = out[j * channels + i] = sums[i * stride + j] / signal.samples;
  }
}

void Transform(const Signal& signal, size_t rows, const double* matrix, Samples out) {
  Scratch scratch;
  const double* origin = scratch.Take<double>(signal.channels);
  ProjectChunks(signal, origin, rows, matrix, [=](size_t first, size_t count, const double* chunk, size_t stride) {
    WithType(out, [=](auto* values) {
      for (size_t t = 0; t < count; ++t) {
        for (size_t i = 0; i < rows; ++i) values[(first + t) * rows + i] = chunk[t * stride + i];
      }
    });
  });
}

void Whiten(const Signal& signal, const double* whitening, const double* mean, const Whitened& out) {
  const size_t size = out.components;
  ProjectChunks(signal, mean, size, whitening, [=](size_t first, size_t count, const double* chunk, size_t stride) {
    float* strip = out.strips + first * size;
    if (count < kChunk) std::memset(strip, 0, kChunk * size * sizeof(float));
    for (size_t i = 0; i < size; ++i) {
      for (size_t t = 0; t < count; ++t) strip[i * kChunk + t] = chunk[t * stride + i];
    }
  });
}

}  // namespace eegate::EEGATE_SET
