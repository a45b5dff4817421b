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

// Copies every `step`th sample less `centre` into a run of kChunk doubles for each channel.
void ReadRuns(const Signal& signal, size_t first, size_t step, size_t count, const double* centre, double* runs) {
  const size_t channels = signal.channels;
  if (count < kChunk) std::memset(runs, 0, kChunk * channels * sizeof(double));
  WithType(signal.values, [=](const auto* values) {
    for (size_t t = 0; t < count; ++t) {
      const auto* __restrict from = values + (first + t * step) * channels;
      for (size_t i = 0; i < channels; ++i) runs[i * kChunk + t] = from[i] - centre[i];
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

void Whiten(const Signal& signal, const double* whitening, const double* mean, size_t hands, const Whitened& out) {
  const size_t size = out.components;
  const size_t each = signal.samples / (kChunk * hands) * kChunk;
  Scratch scratch;
  double* runs = scratch.Take<double>(signal.channels * kChunk);
  double* whitened = scratch.Take<double>(size * kChunk);
  const auto make_strip = [=](size_t place, size_t first, size_t step, size_t count) {
    ReadRuns(signal, first, step, count, mean, runs);
    Multiply({Product::kPlain, size, signal.channels, kChunk, whitening, runs, whitened});
    float* __restrict strip = out.strips + place * size;
    for (size_t i = 0; i < size * kChunk; ++i) strip[i] = whitened[i];
  };
  for (size_t t = 0; t < each; t += kChunk) {
    for (size_t hand = 0; hand < hands; ++hand) make_strip(hand * each + t, t * hands + hand, hands, kChunk);
  }
  for (size_t t = hands * each; t < signal.samples; t += kChunk)
    make_strip(t, t, 1, Smaller(kChunk, signal.samples - t));
}

}  // namespace eegate::EEGATE_SET
