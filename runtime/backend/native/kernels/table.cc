#include "kernels.h"

namespace eegate::EEGATE_SET {
namespace {

// The yardstick of the benchmarks: enough independent multiply-adds to fill every pipeline, and no memory traffic.
double MultiplyAddLoop(size_t rounds) {
  constexpr size_t kChains = kTileRows * kProductVectors;
  volatile float opaque = 1e-9f;
  const Floats step = Floats{} + opaque;
  Floats chains[kChains];
  EEGATE_UNROLL for (size_t i = 0; i < kChains; ++i) chains[i] = Floats{} + opaque;
  for (size_t round = 0; round < rounds; ++round) {
    EEGATE_UNROLL for (size_t i = 0; i < kChains; ++i) chains[i] += chains[i] * step;
  }
  EEGATE_UNROLL for (size_t i = 0; i < kChains; ++i) opaque = Sum(chains[i]);
  return 2.0 * kFloatLanes * kChains * rounds;
}

}  // namespace

const KernelTable kTable = {
    Multiply,  Invert, SymmetricEigen, Orthonormalise, JacobiSweep,     Covariance,
    Transform, Whiten, SourceMoments,  UnitMoments,    MultiplyAddLoop,
};

}  // namespace eegate::EEGATE_SET
