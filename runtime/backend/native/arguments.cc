#include "arguments.h"

#include <cmath>
#include <cstdio>

#include "scratch.h"

namespace eegate {

Arguments::Arguments(napi_env env, napi_callback_info info) : env_(env) {
  // Node-API fills the places of missing arguments with `undefined`.
  size_t count = kMaxArguments;
  void* table = nullptr;
  ok_ = napi_get_cb_info(env, info, &count, values_, nullptr, &table) == napi_ok;
  kernels_ = static_cast<const KernelTable*>(table);
}

void Arguments::Refuse(const char* problem) {
  char message[96];
  std::snprintf(message, sizeof message, "argument %zu %s", next_, problem);
  if (ok_) napi_throw_type_error(env_, nullptr, message);
  ok_ = false;
}

double Arguments::Number() {
  double number = 0;
  if (ok_ && napi_get_value_double(env_, values_[next_++], &number) != napi_ok) Refuse("is not a number");
  return number;
}

size_t Arguments::Count(size_t least, size_t most) {
  const double number = Number();
  if (!(number >= least && number <= most && number == std::floor(number))) Refuse("is not a size within the limits");
  return ok_ ? static_cast<size_t>(number) : 0;
}

size_t Arguments::Side() {
  const size_t side = Count(0, kMaxSide);
  if (!Scratch::Reserve(side)) Refuse("needs more memory than there is");
  return side;
}

Samples Arguments::Array(Width width, uint64_t length) {
  if (!ok_) return {};
  napi_typedarray_type type = napi_int8_array;
  size_t actual = 0;
  void* data = nullptr;
  napi_get_typedarray_info(env_, values_[next_++], &type, &actual, &data, nullptr, nullptr);
  const bool is_double = type == napi_float64_array;
  if (!is_double && type != napi_float32_array) Refuse("is not an array of floats");
  if (width == (is_double ? kFloat32 : kFloat64)) Refuse("has floats of the wrong width");
  if (actual < length) Refuse("is too short");
  return {data, is_double};
}

double* Arguments::Doubles(uint64_t length) { return static_cast<double*>(Array(kFloat64, length).data); }

double* Arguments::OptionalDoubles(uint64_t length) {
  napi_valuetype type = napi_undefined;
  if (ok_) napi_typeof(env_, values_[next_], &type);
  if (type != napi_undefined) return Doubles(length);
  ++next_;
  return nullptr;
}

Samples Arguments::AnySamples(uint64_t length) { return Array(kEither, length); }

Signal Arguments::NextSignal() {
  const size_t channels = Side();
  const size_t samples = Count(1);
  return {channels, samples, AnySamples(uint64_t{channels} * samples)};
}

uint64_t Arguments::WhitenedLength(size_t components, size_t samples) {
  const uint64_t strips = (samples + Whitened::kStrip - 1) / Whitened::kStrip;
  return strips * Whitened::kStrip * components + Whitened::kAlignmentFloats;
}

Whitened Arguments::NextWhitened(size_t components, size_t samples) {
  constexpr uintptr_t kMask = Whitened::kAlignmentFloats * sizeof(float) - 1;
  const auto address = reinterpret_cast<uintptr_t>(Array(kFloat32, WhitenedLength(components, samples)).data);
  return {components, samples, reinterpret_cast<float*>((address + kMask) & ~kMask)};
}

Whitened Arguments::NextPart(const Whitened& whole) {
  const size_t first = Count(0, whole.samples);
  if (first % Whitened::kStrip != 0) Refuse("does not start a strip");
  const size_t samples = Count(1, whole.samples - first);
  return {whole.components, samples, ok_ ? whole.strips + first * whole.components : nullptr};
}

}  // namespace eegate
