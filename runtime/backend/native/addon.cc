// The Node-API face of the kernels; ../addon.ts gives its types. It keeps no state but each thread's scratch memory,
// so any number of worker threads may load it.
#include <node_api.h>

#include <iterator>

#include "arguments.h"
#include "kernel_table.h"

namespace eegate {
namespace {

napi_value ToNumber(napi_env env, double number) {
  napi_value result = nullptr;
  napi_create_double(env, number, &result);
  return result;
}

napi_value Multiply(napi_env env, napi_callback_info info) {
  Arguments args(env, info);
  const auto form = static_cast<Product::Form>(args.Count(Product::kPlain, Product::kTransposeB));
  const size_t rows = args.Count();
  const size_t inner = args.Count();
  const size_t columns = args.Count();
  const double* a = args.Doubles(uint64_t{rows} * inner);
  const double* b = args.Doubles(uint64_t{inner} * columns);
  double* out = args.Doubles(uint64_t{rows} * columns);
  const double keep = args.Number();
  const double gain = args.Number();
  if (args.ok()) args.kernels().multiply({form, rows, inner, columns, a, b, out, keep, gain});
  return nullptr;
}

napi_value Invert(napi_env env, napi_callback_info info) {
  Arguments args(env, info);
  const size_t size = args.Side();
  const double* matrix = args.Doubles(size * size);
  double* out = args.Doubles(size * size);
  napi_value result = nullptr;
  if (args.ok()) napi_get_boolean(env, args.kernels().invert(size, matrix, out), &result);
  return result;
}

napi_value SymmetricEigen(napi_env env, napi_callback_info info) {
  Arguments args(env, info);
  const size_t size = args.Side();
  const double* matrix = args.Doubles(size * size);
  double* values = args.Doubles(size);
  double* vectors = args.Doubles(size * size);
  if (args.ok() && !args.kernels().symmetric_eigen(size, matrix, values, vectors)) {
    napi_throw_range_error(env, nullptr, "the eigendecomposition did not converge");
  }
  return nullptr;
}

napi_value Orthonormalise(napi_env env, napi_callback_info info) {
  Arguments args(env, info);
  const size_t rows = args.Count();
  const size_t columns = args.Side();
  double* matrix = args.Doubles(uint64_t{rows} * columns);
  return args.ok() ? ToNumber(env, args.kernels().orthonormalise(rows, columns, matrix)) : nullptr;
}

napi_value JacobiSweep(napi_env env, napi_callback_info info) {
  Arguments args(env, info);
  const size_t size = args.Count(0, kMaxSide);
  const size_t count = args.Count();
  double* stack = args.Doubles(uint64_t{count} * (size * (size + 1) / 2));
  double* basis = args.Doubles(size * size);
  const double min_angle = args.Number();
  return args.ok() ? ToNumber(env, args.kernels().jacobi_sweep(size, count, stack, basis, min_angle)) : nullptr;
}

napi_value Covariance(napi_env env, napi_callback_info info) {
  Arguments args(env, info);
  const Signal signal = args.NextSignal();
  double* out = args.Doubles(signal.channels * signal.channels);
  double* mean = args.OptionalDoubles(signal.channels);
  if (args.ok()) args.kernels().covariance(signal, out, mean);
  return nullptr;
}

napi_value Transform(napi_env env, napi_callback_info info) {
  Arguments args(env, info);
  const Signal signal = args.NextSignal();
  const size_t rows = args.Side();
  const double* matrix = args.Doubles(rows * signal.channels);
  const Samples out = args.AnySamples(uint64_t{rows} * signal.samples);
  if (args.ok()) args.kernels().transform(signal, rows, matrix, out);
  return nullptr;
}

napi_value WhitenedLength(napi_env env, napi_callback_info info) {
  Arguments args(env, info);
  const size_t components = args.Side();
  const size_t samples = args.Count(1);
  return args.ok() ? ToNumber(env, Arguments::WhitenedLength(components, samples)) : nullptr;
}

napi_value Whiten(napi_env env, napi_callback_info info) {
  Arguments args(env, info);
  const Signal signal = args.NextSignal();
  const size_t components = args.Side();
  const double* whitening = args.Doubles(components * signal.channels);
  const double* mean = args.Doubles(signal.channels);
  const size_t hands = args.Count(1);
  const Whitened out = args.NextWhitened(components, signal.samples);
  if (args.ok()) args.kernels().whiten(signal, whitening, mean, hands, out);
  return nullptr;
}

napi_value SourceMoments(napi_env env, napi_callback_info info) {
  Arguments args(env, info);
  const size_t size = args.Side();
  const size_t samples = args.Count(1);
  const Whitened signal = args.NextPart(args.NextWhitened(size, samples));
  const double slope = args.Number();
  const double* weights = args.Doubles(size * size);
  // A braced list is evaluated from left to right.
  const Moments out{args.Doubles(size * size), args.Doubles(size), args.Doubles(size), args.Doubles(size),
                    args.OptionalDoubles(size * size)};
  if (args.ok()) args.kernels().moments(signal, slope, weights, out);
  return nullptr;
}

napi_value UnitMoments(napi_env env, napi_callback_info info) {
  Arguments args(env, info);
  const size_t size = args.Side();
  const size_t samples = args.Count(1);
  const Whitened signal = args.NextWhitened(size, samples);
  const double* weights = args.Doubles(size);
  double* tanh_cross = args.Doubles(size);
  return args.ok() ? ToNumber(env, args.kernels().unit_moments(signal, weights, tanh_cross)) : nullptr;
}

napi_value MultiplyAddLoop(napi_env env, napi_callback_info info) {
  Arguments args(env, info);
  const size_t rounds = args.Count();
  return args.ok() ? ToNumber(env, args.kernels().multiply_add_loop(rounds)) : nullptr;
}

// exports[name] = the functions above, bound to one instruction set's kernels.
void Offer(napi_env env, napi_value exports, const char* name, const KernelTable& table) {
  const auto method = [&table](const char* key, napi_callback callback) {
    void* data = const_cast<KernelTable*>(&table);
    return napi_property_descriptor{key, nullptr, callback, nullptr, nullptr, nullptr, napi_enumerable, data};
  };
  const napi_property_descriptor methods[] = {
      method("multiply", Multiply),
      method("invert", Invert),
      method("symmetricEigen", SymmetricEigen),
      method("orthonormalise", Orthonormalise),
      method("jacobiSweep", JacobiSweep),
      method("covariance", Covariance),
      method("transform", Transform),
      method("whitenedLength", WhitenedLength),
      method("whiten", Whiten),
      method("moments", SourceMoments),
      method("unitMoments", UnitMoments),
      method("multiplyAddLoop", MultiplyAddLoop),
  };
  napi_value functions;
  if (napi_create_object(env, &functions) != napi_ok) return;
  if (napi_define_properties(env, functions, std::size(methods), methods) != napi_ok) return;
  napi_set_named_property(env, exports, name, functions);
}

}  // namespace
}  // namespace eegate

NAPI_MODULE_INIT() {
  using namespace eegate;
#if defined(EEGATE_HAS_AVX512)
  if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
    Offer(env, exports, "avx512", avx512::kTable);
#endif
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) Offer(env, exports, "avx2", avx2::kTable);
#elif defined(__aarch64__)
  Offer(env, exports, "neon", neon::kTable);
#endif
  Offer(env, exports, "portable", portable::kTable);
  return exports;
}
