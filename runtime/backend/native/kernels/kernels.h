// The kernels of the instruction set that is being compiled. Backend in ../../backend.ts says what each does.
#pragma once

#include "../kernel_table.h"
#include "../scratch.h"
#include "simd.h"

namespace eegate::EEGATE_SET {

void Multiply(const Product& product);
// As Multiply for a square a^T b, but only the lower triangle of the result is meaningful.
void MultiplyLower(const Product& product);
bool Invert(size_t size, const double* matrix, double* out);
size_t Orthonormalise(size_t rows, size_t columns, double* matrix);
bool SymmetricEigen(size_t size, const double* matrix, double* values, double* vectors);
double JacobiSweep(size_t size, size_t count, double* stack, double* basis, double min_angle);
void Covariance(const Signal& signal, double* out, double* mean_or_null);
void Transform(const Signal& signal, size_t rows, const double* matrix, Samples out);
void Whiten(const Signal& signal, const double* whitening, const double* mean, size_t hands, const Whitened& out);
void SourceMoments(const Whitened& signal, float slope, const double* weights, const Moments& out);
double UnitMoments(const Whitened& signal, const double* weights, double* tanh_cross);

}  // namespace eegate::EEGATE_SET
