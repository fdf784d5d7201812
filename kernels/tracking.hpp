// The tracker's tables, as the classes of the same names in cav_tap_scheduler/tracking/ lay them out.
// rigs/plain_tracker.py has every kernel in NumPy, and the tests hold the two together.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <tuple>

namespace tracking {

using Point = std::complex<double>;
constexpr Point kLeft{0, 1};
constexpr double kPi = 3.141592653589793;
constexpr int kModes = 5, kStanding = 0, kSteady = 1, kFollowing = 2, kSwerving = 3;
constexpr int kSize = 5, kHeight = 4;  // x, y, their rates, and the height's square

// The first columns of a table. Python's may have more.
template <class Row>
struct Table {
  char* data;
  std::int64_t count, stride;
  Row& operator[](std::int64_t row) const { return *reinterpret_cast<Row*>(data + row * stride); }
};

inline double square(double x) { return x * x; }
inline double dot(Point a, Point b) { return a.real() * b.real() + a.imag() * b.imag(); }
inline double length(Point a) { return std::sqrt(dot(a, a)) + 1e-9; }
inline double cross(Point a, Point b) { return a.real() * b.imag() - a.imag() * b.real(); }
inline double logistic(double x) { return 1 / (1 + std::exp(-x)); }
inline double known(double x, double otherwise = 0) { return std::isnan(x) ? otherwise : x; }

struct Ellipse {
  double mean;
  Point tilt;
  static Ellipse about(Point axis, double along, double across) {
    return {(along + across) / 2, (along - across) / 2 * axis * axis};
  }
  static Ellipse of(double xx, double xy, double yy) { return {(xx + yy) / 2, {(xx - yy) / 2, xy}}; }
  Ellipse operator+(const Ellipse& other) const { return {mean + other.mean, tilt + other.tilt}; }
  double along(Point direction) const { return mean + dot(tilt, direction * direction); }
  double determinant() const { return std::max(square(mean) - dot(tilt, tilt), 1e-30); }
  double distance(Point offset) const {
    return std::max(mean * dot(offset, offset) - dot(tilt, offset * offset), 0.0) / determinant();
  }
  double entry(int row, int column) const {
    return row != column ? tilt.imag() : row ? mean - tilt.real() : mean + tilt.real();
  }
};

struct Model {
  double along[kModes], across[kModes], first_along[kModes], first_across[kModes];
  double doppler[kModes], switches[kModes][kModes];
  double weave, weave_angle, weave_time, walk, wander, creep;
  double gate, tails, edge, fading, further, memory, unlikely, longest;
  double slack, angle_slack, speed_slack, match_odds;
};

struct Radar {
  Point position, velocity;
  Point origin, forward;  // of the road's arc
  double curvature, curvature_error;

  // Metres along the road + j·metres to its left, and the road's direction there.
  std::pair<Point, Point> locate(Point point) const {
    const Point local = (point - origin) * std::conj(forward);
    const Point radial = 1.0 + kLeft * curvature * local;
    const double size = length(radial);
    const double aside = (2 * local.imag() - curvature * dot(local, local)) / (1 + size);
    const double along = curvature ? std::arg(radial) / curvature : local.real();
    return {{along, aside}, forward * radial / size};
  }
};

struct Object {
  double mean[kModes][kSize], covariance[kModes][kSize][kSize], modes[kModes];
  Point position, velocity;
  Ellipse position_error, velocity_error;
  double moving;
  Point place, forward, axis;
  double span, width, scatter, rcs, slip, looks, odds;

  Point velocity_of(int mode) const { return {mean[mode][2], mean[mode][3]}; }

  // The columns that follow from the modes.
  void summarise(double creep) {
    double centre[4] = {}, moments[4][4] = {};
    moving = 0;
    for (int m = 0; m < kModes; m++)
      for (int i = 0; i < 4; i++) centre[i] += modes[m] * (mean[m][i] - mean[0][i]);
    for (int i = 0; i < 4; i++) centre[i] += mean[0][i];
    for (int m = 0; m < kModes; m++) {
      const auto& c = covariance[m];
      for (int i = 0; i < 4; i++)
        for (int j = 0; j <= i; j++)
          moments[i][j] += modes[m] * (c[i][j] + (mean[m][i] - centre[i]) * (mean[m][j] - centre[j]));
      // Across the road, where Doppler shows little, a standing thing's glint can drift.
      const Point local = velocity_of(m) * std::conj(forward), scaled{local.real(), local.imag() / 3};
      const double speed = length(scaled);
      const Point slope = Point{scaled.real(), scaled.imag() / 3} / speed * forward;
      const double variance = dot(slope, slope) * (c[2][2] + c[3][3]) / 2 +
                              dot(Ellipse::of(c[2][2], c[2][3], c[3][3]).tilt, slope * slope);
      moving += modes[m] * std::erfc((creep - speed) / std::sqrt(2 * std::abs(variance) + 1e-9)) / 2;
    }
    position = {centre[0], centre[1]}, velocity = {centre[2], centre[3]};
    position_error = Ellipse::of(moments[0][0], moments[1][0], moments[1][1]);
    velocity_error = Ellipse::of(moments[2][2], moments[3][2], moments[3][3]);
  }
};

struct Reading {
  std::int64_t source;
  double chance;
  Point point, direction;
  double range, speed, azimuth_error, rate_error;
  Ellipse noise;
  double rcs;
  Point place;
  std::int64_t is_standing;
};

struct Pair {
  std::int64_t row, reading;
  Point offset;
  double density, share;
};

// Student's t at a squared Mahalanobis distance, without the factor that makes it a density.
inline double student(double distance, int dimensions, double freedom) {
  const double base = 1 / (1 + distance / freedom);
  const int halves = int(freedom) + dimensions;
  double value = halves % 2 ? std::sqrt(base) : 1;
  for (int k = 0; k < halves / 2; k++) value *= base;
  return value;
}

// What a square metre of height takes off the closing speed of something at rest.
inline double lift(double closing, double range) { return closing / (2 * square(range) + 50); }

}  // namespace tracking
