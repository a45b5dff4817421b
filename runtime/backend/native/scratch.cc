#include "scratch.h"

#include <cassert>
#include <cstdlib>
#include <cstring>

namespace eegate {
namespace {

constexpr std::size_t kCacheLine = 64;

struct Block {
  ~Block() { std::free(memory); }
  void* memory = nullptr;
  std::size_t capacity = 0;
  std::size_t used = 0;
};

thread_local Block block;

// The fused pass needs most: two vectors of sums and a weight for each pair of sources, and two tiles of samples.
std::size_t BytesFor(std::size_t side) {
  const std::size_t padded = side + 16;
  return padded * (136 * padded + 4096);
}

}  // namespace

bool Scratch::Reserve(std::size_t side) {
  const std::size_t bytes = BytesFor(side);
  if (bytes <= block.capacity) return true;
  void* memory = nullptr;
  if (posix_memalign(&memory, kCacheLine, bytes) != 0) return false;
  std::free(block.memory);
  block.memory = memory;
  block.capacity = bytes;
  return true;
}

Scratch::Scratch() : start_(block.used) {}

Scratch::~Scratch() { block.used = start_; }

void* Scratch::TakeBytes(std::size_t bytes) {
  void* taken = static_cast<char*>(block.memory) + block.used;
  block.used += (bytes + kCacheLine - 1) / kCacheLine * kCacheLine;
  assert(block.used <= block.capacity && "a kernel needs more than BytesFor allows");
  return std::memset(taken, 0, bytes);
}

}  // namespace eegate
