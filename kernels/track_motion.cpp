// The prediction of tracking/motion.py, for every object and each of its modes.

#include "tracking.hpp"

using namespace tracking;

namespace {

struct State {
  double mean[kSize] = {}, covariance[kSize][kSize] = {};
};

// Mixing by the plain weights lets a rare change of mode blur a mode's own sharp estimate, and
// slow evidence for it then never builds up. So the likeliest origin is favoured.
State mixed(const Object& object, const double (&joint)[kModes], double (&weights)[kModes]) {
  State state;
  double sum = 0;
  for (int m = 0; m < kModes; m++) sum += weights[m] = joint[m] * joint[m] * joint[m];
  for (int m = 0; m < kModes; m++) {
    weights[m] /= sum;
    for (int i = 0; i < kSize; i++)
      state.mean[i] += weights[m] * (object.mean[m][i] - object.mean[0][i]);
  }
  for (int i = 0; i < kSize; i++) state.mean[i] += object.mean[0][i];
  for (int m = 0; m < kModes; m++) {
    if (weights[m] < 1e-9) continue;
    double off[kSize];
    for (int i = 0; i < kSize; i++) off[i] = object.mean[m][i] - state.mean[i];
    for (int i = 0; i < kSize; i++)
      for (int j = 0; j < kSize; j++)
        state.covariance[i][j] += weights[m] * (object.covariance[m][i][j] + off[i] * off[j]);
  }
  return state;
}

// The velocity becomes a·v + b·v*, and the position advances by the mean of both velocities.
void advance(double* x, int stride, Point a, Point b, double seconds) {
  const Point old{x[2 * stride], x[3 * stride]}, now = a * old + b * std::conj(old);
  x[0] += seconds / 2 * (old + now).real(), x[stride] += seconds / 2 * (old + now).imag();
  x[2 * stride] = now.real(), x[3 * stride] = now.imag();
}

}  // namespace

extern "C" void predict_objects(const Table<Object>& objects, const Model& model, const Radar& radar,
                                const double& seconds) {
  const double memory = std::exp(-seconds / model.weave_time), step = std::min(seconds, 1.0);
  const double moments[2][2] = {{square(seconds) / 3, seconds / 2}, {seconds / 2, 1}};
  for (std::int64_t row = 0; row < objects.count; row++) {
    Object& object = objects[row];
    const Object before = object;
    const auto [place, forward] = radar.locate(before.position);
    const double speed = dot(before.velocity, forward);
    const Point turn = std::polar(1.0, radar.curvature * seconds * speed);
    const double angle = square(model.weave_angle) + square(radar.curvature_error * place.real());
    const double weave = (square(model.weave) + square(speed) * angle) * (1 - square(memory));
    const double breadth = std::min(4 * std::sqrt(before.scatter), before.width);
    const double wander = model.wander * seconds * breadth;
    const Ellipse glint = Ellipse::about(before.axis, wander, wander * breadth / 5);
    for (int mode = 0; mode < kModes; mode++) {
      double joint[kModes], weights[kModes], leaving = 0, sum = 0;
      for (int m = 0; m < kModes; m++) leaving += model.switches[mode][m] * step;
      for (int m = 0; m < kModes; m++)
        sum += joint[m] = before.modes[m] * (m == mode ? 1 - leaving : model.switches[m][mode] * step);
      object.modes[mode] = sum;
      State state = mixed(before, joint, weights);

      // Only what is no faster than a walker keeps a steady course of its own.
      const double fast = square(speed) / (square(speed) + 9 * square(model.walk));
      const double held = mode == kSteady ? fast : mode == kSwerving ? 0.5 : mode == kFollowing;
      const double moves = mode != kStanding, shrink = held * (1 - memory) / 2;
      const Point a = turn * (moves - shrink), b = turn * forward * forward * shrink;
      advance(state.mean, 1, a, b, seconds);
      for (int i = 0; i < kSize; i++) advance(state.covariance[i], 1, a, b, seconds);
      for (int i = 0; i < kSize; i++) advance(&state.covariance[0][0] + i, kSize, a, b, seconds);
      state.covariance[kHeight][kHeight] += square(state.mean[kHeight]) * seconds / 4;

      const double starting = weights[kStanding];
      const Ellipse noise = Ellipse::about(
          forward,
          model.along[mode] * seconds + starting * square(std::min(model.first_along[mode], model.walk)),
          model.across[mode] * seconds + starting * square(std::min(model.first_across[mode], model.walk)) +
              held * weave);
      for (int i = 0; i < kSize; i++) {
        object.mean[mode][i] = state.mean[i];
        for (int j = 0; j < kSize; j++) {
          double entry = (state.covariance[i][j] + state.covariance[j][i]) / 2;
          if (i < 4 && j < 4) entry += moments[i / 2][j / 2] * noise.entry(i % 2, j % 2);
          if (i < 2 && j < 2) entry += glint.entry(i, j);
          object.covariance[mode][i][j] = entry;
        }
      }
    }
    object.forward = forward;
    object.summarise(model.creep);
    std::tie(object.place, object.forward) = radar.locate(object.position);

    // A body lies along the road, unless it clearly moves across it.
    const Point local = object.velocity * std::conj(object.forward);
    const double doubt = 4 * object.velocity_error.along(kLeft * object.forward) + square(model.walk) / 2;
    const double turning = square(local.imag()) / (square(local.imag()) + doubt);
    const double ahead = std::abs(local.real()) + 2 * model.walk * (1 - turning);
    const Point axis = object.forward * Point{std::copysign(ahead, local.real()), local.imag() * turning};
    object.axis = axis / std::copysign(length(axis), dot(axis, before.axis));
  }
}
