// The symmetric eigenproblem: Householder reduction to tridiagonal form, then implicit QR steps with Wilkinson's shift
// (Golub and Van Loan, Matrix Computations, section 8.3). Eigenvectors are rows, so every update runs along memory.
// And that of many matrices at once, by Jacobi rotations (Cardoso and Souloumiac, 1996).
#include <cfloat>
#include <cmath>
#include <cstring>

#include "kernels.h"

namespace eegate::EEGATE_SET {
namespace {

// Two or three are usual.
constexpr size_t kMaxStepsPerValue = 40;

// The matrix is scaled to entries of at most 1. Anything below this is left alone, before its square underflows.
constexpr double kNegligible = 1e-100;

// The matrix being decomposed equals basis^T T basis throughout, where T has these diagonals.
struct Tridiagonal {
  size_t size;
  double* diagonal;
  double* beside;  // beside[i] joins i and i + 1
  double* basis;
};

// Turns x into the unit vector v for which (I - 2 v v^T) x lies along the first axis, and returns that coordinate.
double MakeReflector(double* x, size_t count) {
  const double length = std::sqrt(Dot(x, x, count));
  const double image = -std::copysign(length, x[0]);
  x[0] -= image;
  Scale(x, length > kNegligible ? 1 / std::sqrt(Dot(x, x, count)) : 0, count);
  return image;
}

// block <- H block H, for H = I - 2 v v^T and a symmetric block.
void ReflectBothSides(double* block, size_t stride, const double* v, size_t count, double* work) {
  for (size_t i = 0; i < count; ++i) work[i] = 2 * Dot(block + i * stride, v, count);
  AddScaled(work, -Dot(work, v, count), v, count);
  for (size_t i = 0; i < count; ++i) {
    AddScaled(block + i * stride, -v[i], work, count);
    AddScaled(block + i * stride, -work[i], v, count);
  }
}

// Destroys `matrix`, whose rows come to hold the reflectors.
void Tridiagonalise(double* matrix, const Tridiagonal& t, double* work) {
  const size_t n = t.size;
  for (size_t k = 0; k + 1 < n; ++k) {
    double* v = matrix + k * n + k + 1;
    t.beside[k] = MakeReflector(v, n - k - 1);
    ReflectBothSides(v + n, n, v, n - k - 1, work);
  }
  for (size_t k = 0; k < n; ++k) {
    t.diagonal[k] = matrix[k * n + k];
    t.basis[k * n + k] = 1;
  }
  // From the last reflector to the first, so that each touches only the corner that is no longer the identity.
  for (size_t k = n - 1; k > 0; --k) {
    const double* v = matrix + (k - 1) * n + k;
    for (size_t row = k; row < n; ++row) {
      double* tail = t.basis + row * n + k;
      AddScaled(tail, -2 * Dot(tail, v, n - k), v, n - k);
    }
  }
}

void RotateRows(double* __restrict a, double* __restrict b, size_t count, double cosine, double sine) {
  for (size_t i = 0; i < count; ++i) {
    const double first = a[i];
    a[i] = cosine * first + sine * b[i];
    b[i] = cosine * b[i] - sine * first;
  }
}

// One step on the unreduced block from `first` to `last`: a shifted rotation, whose bulge is then chased off the end.
void QrStep(const Tridiagonal& t, size_t first, size_t last) {
  double* d = t.diagonal;
  double* e = t.beside;
  const double half = (d[last - 1] - d[last]) / 2;
  const double corner = e[last - 1] * e[last - 1];
  const double shift = d[last] - corner / (half + std::copysign(std::sqrt(half * half + corner), half));
  double x = d[first] - shift;
  double bulge = e[first];
  for (size_t k = first; k < last; ++k) {
    const double radius = std::sqrt(x * x + bulge * bulge);
    const double c = radius > 0 ? x / radius : 1;
    const double s = radius > 0 ? bulge / radius : 0;
    if (k > first) e[k - 1] = radius;
    const double turn = s * (d[k + 1] - d[k]) + 2 * c * e[k];
    d[k] += s * turn;
    d[k + 1] -= s * turn;
    x = e[k] = c * turn - e[k];
    bulge = s * e[k + 1];
    e[k + 1] *= c;
    RotateRows(t.basis + k * t.size, t.basis + (k + 1) * t.size, t.size, c, s);
  }
}

// An entry beside the diagonal counts as zero once it is rounding noise, to its neighbours or to the whole matrix.
bool Diagonalise(const Tridiagonal& t) {
  const auto joined = [&t](size_t i) {
    const double scale = std::fabs(t.diagonal[i]) + std::fabs(t.diagonal[i + 1]) + 1.0 / 8;
    return !(std::fabs(t.beside[i]) <= DBL_EPSILON * scale);
  };
  size_t steps_left = kMaxStepsPerValue * t.size;
  for (size_t last = t.size - 1; last > 0; --last) {
    while (joined(last - 1)) {
      if (steps_left-- == 0) return false;
      size_t first = last - 1;
      while (first > 0 && joined(first - 1)) --first;
      QrStep(t, first, last);
    }
  }
  return true;
}

void SortDescending(const Tridiagonal& t) {
  for (size_t i = 0; i < t.size; ++i) {
    size_t largest = i;
    for (size_t j = i + 1; j < t.size; ++j) {
      if (t.diagonal[j] > t.diagonal[largest]) largest = j;
    }
    Swap(t.diagonal + i, t.diagonal + largest, 1);
    Swap(t.basis + i * t.size, t.basis + largest * t.size, t.size);
  }
}

// Symmetric matrices, stored so that the same entry of all of them lies together.
struct Stack {
  size_t size, count;
  double* values;

  double* Entry(size_t i, size_t j) const {
    return values + count * (i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j);
  }
};

// The angle in the plane (p, q) that leaves the least sum of squares off the diagonals.
double BestAngle(const Stack& stack, size_t p, size_t q) {
  const double *pp = stack.Entry(p, p), *qq = stack.Entry(q, q), *pq = stack.Entry(p, q);
  Doubles ons{}, offs{};
  size_t k = 0;
  for (; k + kDoubleLanes <= stack.count; k += kDoubleLanes) {
    const Doubles gap = Load<Doubles>(pp + k) - Load<Doubles>(qq + k);
    const Doubles cross = Load<Doubles>(pq + k);
    ons += gap * gap - 4 * cross * cross;
    offs += gap * cross;
  }
  double on = Sum(ons), off = Sum(offs);
  for (; k < stack.count; ++k) {
    on += (pp[k] - qq[k]) * (pp[k] - qq[k]) - 4 * pq[k] * pq[k];
    off += (pp[k] - qq[k]) * pq[k];
  }
  return std::atan2(4 * off, on) / 4;
}

void RotatePlane(const Stack& stack, size_t p, size_t q, double c, double s) {
  for (size_t r = 0; r < stack.size; ++r) {
    if (r != p && r != q) RotateRows(stack.Entry(p, r), stack.Entry(q, r), stack.count, c, s);
  }
  double* __restrict pp = stack.Entry(p, p);
  double* __restrict qq = stack.Entry(q, q);
  double* __restrict pq = stack.Entry(p, q);
  for (size_t k = 0; k < stack.count; ++k) {
    const double turn = s * (qq[k] - pp[k]) + 2 * c * pq[k];
    pp[k] += s * turn;
    qq[k] -= s * turn;
    pq[k] = c * turn - pq[k];
  }
}

}  // namespace

bool SymmetricEigen(size_t size, const double* matrix, double* values, double* vectors) {
  if (size == 0) return true;
  Scratch scratch;
  double* scaled = scratch.Take<double>(size * size);
  const Tridiagonal t{size, scratch.Take<double>(size), scratch.Take<double>(size), scratch.Take<double>(size * size)};
  double largest = DBL_MIN;
  for (size_t i = 0; i < size * size; ++i) largest = std::fabs(matrix[i]) > largest ? std::fabs(matrix[i]) : largest;
  AddScaled(scaled, 1 / largest, matrix, size * size);
  Tridiagonalise(scaled, t, scratch.Take<double>(size));
  if (!Diagonalise(t)) return false;
  SortDescending(t);
  for (size_t i = 0; i < size; ++i) values[i] = largest * t.diagonal[i];
  std::memcpy(vectors, t.basis, size * size * sizeof(double));
  return true;
}

double JacobiSweep(size_t size, size_t count, double* values, double* basis, double min_angle) {
  const Stack stack{size, count, values};
  double squared_angles = 0;
  for (size_t p = 0; p < size; ++p) {
    for (size_t q = p + 1; q < size; ++q) {
      const double angle = BestAngle(stack, p, q);
      if (!(std::fabs(angle) > min_angle)) continue;
      squared_angles += angle * angle;
      const double c = std::cos(angle), s = std::sin(angle);
      RotatePlane(stack, p, q, c, s);
      RotateRows(basis + p * size, basis + q * size, size, c, s);
    }
  }
  return squared_angles;
}

}  // namespace eegate::EEGATE_SET
