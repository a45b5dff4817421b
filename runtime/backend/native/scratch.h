// Working memory for the kernels: one block per thread, reserved once and handed out like a stack.
#pragma once

#include <cstddef>

namespace eegate {

// Everything taken from a Scratch is released when it goes out of scope.
class Scratch {
 public:
  // Makes sure that this thread has room for any kernel on matrices of up to `side` rows and columns. It allocates
  // only when `side` is larger than ever before. False when memory has run out.
  static bool Reserve(std::size_t side);

  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  // `count` zeroed values, starting on a cache line.
  template <typename T>
  T* Take(std::size_t count) {
    return static_cast<T*>(TakeBytes(count * sizeof(T)));
  }

 private:
  void* TakeBytes(std::size_t bytes);

  std::size_t start_;
};

}  // namespace eegate
