// The loops over pairs of tracking/sensors.py and tracking/association.py.

#include "tracking.hpp"

using namespace tracking;

// For each reading, the returns around it that are not much weaker: those that stand, and the
// movers of other speeds. `reach` is along the road + j·across it. `counts` is (readings, 2).
extern "C" void count_neighbours(const Table<Reading>& readings, const std::int64_t& returns,
                                 const Model& model, const Point& reach, double* counts) {
  const double along = 1 / reach.real(), across = 1 / reach.imag();
  for (std::int64_t row = 0; row < readings.count; row++) {
    const Reading& one = readings[row];
    for (std::int64_t column = 0; column < returns; column++) {
      const Reading& other = readings[column];
      const Point way = other.place - one.place;
      const double apart = square(way.real() * along) + square(way.imag() * across);
      if (apart >= 1 || column == one.source || other.rcs < one.rcs - 1.5 * model.fading) continue;
      const double differs = std::min(std::abs(other.speed - one.speed) / model.speed_slack / 3, 1.0);
      counts[2 * row + !other.is_standing] += (1 - std::sqrt(apart)) * (other.is_standing ? 1 : differs);
    }
  }
}

// The readings in each object's gate, with their densities. Returns how many pairs there are.
extern "C" std::int64_t gate_readings(const Table<Object>& objects, const Table<Reading>& readings,
                                      const Model& model, const Radar& radar, const Table<Pair>& pairs) {
  std::int64_t count = 0;
  for (std::int64_t row = 0; row < objects.count; row++) {
    const Object& object = objects[row];
    const double nearest = length(object.position - radar.position);
    const double reach = object.span + object.width + 1 + std::sqrt(2 * model.gate * object.position_error.mean);
    double scatter = 0;
    for (int m = 0; m < kModes; m++) scatter += object.modes[m] * square(model.doppler[m]);
    const double loosest = 3 + std::sqrt(2 * model.gate * object.velocity_error.mean);
    for (std::int64_t column = 0; column < readings.count && count < pairs.count; column++) {
      const Reading& reading = readings[column];
      if (std::abs(reading.range - nearest) >= reach) continue;
      if (std::abs(reading.speed - dot(object.velocity, reading.direction)) > loosest) continue;
      const double raised = object.modes[kStanding] * lift(dot(radar.velocity, reading.direction), reading.range);
      const double miss = reading.speed - dot(object.velocity, reading.direction) -
                          raised * object.mean[kStanding][kHeight];
      const double passing = cross(reading.direction, object.velocity - radar.velocity);
      const double variance = object.velocity_error.along(reading.direction) + scatter +
                              square(reading.rate_error) + square(passing * reading.azimuth_error) +
                              square(raised) * std::abs(object.covariance[kStanding][kHeight][kHeight]);
      if (square(miss) >= model.gate * variance + 1) continue;

      const Point offset = (reading.point - object.position) * std::conj(object.axis);
      const double depth = std::clamp(offset.real(), 0.0, object.span);
      const double edge = model.edge * object.width * (offset.real() > object.span ? 3 : 1);
      const Ellipse spread = Ellipse::about(object.axis, square(edge), object.scatter) +
                             object.position_error + reading.noise;
      const double distance = spread.distance((offset - depth) * object.axis);
      if (!(distance < model.gate)) continue;
      // Half of the returns come from the near end, and the others from anywhere along the body.
      const double lengthwise = spread.along(object.axis);
      const double shape = std::exp(-square(depth) / (2 * lengthwise)) +
                           1 / (1 + object.span / std::sqrt(2 * kPi * lengthwise));
      const double louder = known(reading.rcs - object.rcs) / model.fading;
      const double strength = 1 / (1 + square(square(louder / (louder > 0 ? 2 : 4))));
      const double fit = student(distance, 2, 2 * model.tails) * student(square(miss) / variance, 1, model.tails);
      // The tails are for errors of measurement. The body itself ends at its sides.
      const double beside = std::max(std::abs(offset.imag()) - object.width / 2, 0.0);
      const double within = std::exp(-square(beside) / (4 * (spread.along(kLeft * object.axis) - object.scatter) + square(model.slack)));
      const double volume = std::sqrt(8 * kPi * kPi * kPi * spread.determinant() * variance);
      pairs[count++] = {row, column, offset, reading.chance * shape / 2 * strength * fit * within / volume, 0};
    }
  }
  return count;
}
