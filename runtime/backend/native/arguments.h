#pragma once

#include <node_api.h>

#include <cstdint>

#include "kernel_table.h"

namespace eegate {

// Reads a call's arguments from left to right. The first bad one raises a JavaScript exception, and from then on
// `ok()` is false: the caller must not use anything that it has read.
class Arguments {
 public:
  Arguments(napi_env env, napi_callback_info info);

  bool ok() const { return ok_; }
  const KernelTable& kernels() const { return *kernels_; }

  double Number();
  size_t Count(size_t least = 0, size_t most = INT32_MAX);
  // A number of channels or components, for which scratch memory is reserved.
  size_t Side();
  double* Doubles(uint64_t length);
  // Null for `undefined`.
  double* OptionalDoubles(uint64_t length);
  Samples AnySamples(uint64_t length);
  // Channels, samples, values.
  Signal NextSignal();
  Whitened NextWhitened(size_t components, size_t samples);
  // The first sample, which starts a strip, and the number of samples.
  Whitened NextPart(const Whitened& whole);

  // The floats that a Whitened needs, with room to align it.
  static uint64_t WhitenedLength(size_t components, size_t samples);

 private:
  enum Width { kFloat32, kFloat64, kEither };
  static constexpr size_t kMaxArguments = 12;

  Samples Array(Width width, uint64_t length);
  void Refuse(const char* problem);

  napi_env env_;
  napi_value values_[kMaxArguments];
  const KernelTable* kernels_ = nullptr;
  size_t next_ = 0;
  bool ok_;
};

}  // namespace eegate
