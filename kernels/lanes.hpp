// Complex arithmetic for the receiver's kernels, on one number or on eight at a time.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define KERNEL extern "C" __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define KERNEL extern "C"
#endif
#define INLINE inline __attribute__((always_inline))

using Index = std::int64_t;
constexpr int kLanes = 8;
using Lanes = float __attribute__((vector_size(4 * kLanes)));

struct Complex {
  float re = 0, im = 0;
};
struct alignas(4 * kLanes) Complexes {
  Lanes re = {}, im = {};
};

template <class T>
INLINE T conj(const T& a) { return {a.re, -a.im}; }
template <class T>
INLINE auto norm(const T& a) { return a.re * a.re + a.im * a.im; }
INLINE Complex operator*(Complex a, float b) { return {a.re * b, a.im * b}; }

// sum += a·b
template <class Sum, class A, class B>
INLINE void add(Sum& sum, const A& a, const B& b) {
  sum.re = sum.re + a.re * b.re - a.im * b.im;
  sum.im = sum.im + a.re * b.im + a.im * b.re;
}
template <class T, class B>
INLINE T times(const T& a, const B& b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

INLINE Lanes load(const float* values) {
  Lanes lanes;
  std::memcpy(&lanes, values, sizeof lanes);
  return lanes;
}
INLINE Complexes load(const Complex* values) {
  const Lanes a = load(&values[0].re), b = load(&values[kLanes / 2].re);
#ifdef __clang__
  return {__builtin_shufflevector(a, b, 0, 2, 4, 6, 8, 10, 12, 14),
          __builtin_shufflevector(a, b, 1, 3, 5, 7, 9, 11, 13, 15)};
#else
  using Order = int __attribute__((vector_size(4 * kLanes)));
  return {__builtin_shuffle(a, b, Order{0, 2, 4, 6, 8, 10, 12, 14}),
          __builtin_shuffle(a, b, Order{1, 3, 5, 7, 9, 11, 13, 15})};
#endif
}
INLINE void store(float* values, Lanes lanes) { std::memcpy(values, &lanes, sizeof lanes); }
INLINE Index wrapped(Index value, Index count) {
  return value >= 0 && value < count ? value : (value % count + count) % count;
}
