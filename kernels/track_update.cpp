// From an object's returns to one measurement, and the Kalman update: tracking/measurement.py.

#include <limits>

#include "tracking.hpp"

using namespace tracking;

namespace {

struct Measurement {
  Point point;
  Ellipse noise;
  Point direction, sight;  // the mean of the returns' directions, and that of the best one
  double speed, range, azimuth_error, rate_variance, chance;
};

// Of one object's `pairs`, from `first` to before `last`. It also learns the body from them.
Measurement measure(Object& object, const Table<Reading>& readings, const Table<Pair>& pairs,
                    std::int64_t first, std::int64_t last, bool sees_end, const Model& model) {
  const Pair* best = &pairs[first];
  for (auto k = first; k < last; k++)
    if (pairs[k].density * pairs[k].share > best->density * best->share) best = &pairs[k];
  const Reading& lead = readings[best->reading];
  const double lead_miss = lead.speed - dot(object.velocity, lead.direction);
  double nearest = std::numeric_limits<double>::infinity(), farthest = -nearest, rcs = NAN;
  double chance = 0, weights = 0, sharpness = 0, aside = 0, strayed = 0;
  double loudness = 0, speed = 0, misses = 0, squares = 0;
  Point direction;
  for (auto k = first; k < last; k++) {
    const Pair& pair = pairs[k];
    const Reading& reading = readings[pair.reading];
    // A young object's gate may hold several bodies, so the others must agree with the best return.
    const double miss = reading.speed - dot(object.velocity, reading.direction);
    const double across = reading.noise.along(kLeft * object.axis) + object.scatter;
    const double apart = square((miss - lead_miss) / (2 * model.speed_slack)) +
                         square(pair.offset.imag() - best->offset.imag()) / (4 * across + square(object.width));
    const double weight = pair.share * std::exp(-square(apart) / 2);
    if (weight >= best->share / 2) {
      nearest = std::min(nearest, pair.offset.real()), farthest = std::max(farthest, pair.offset.real());
      // A vehicle's flank is fainter than its rear.
      rcs = std::fmax(rcs, reading.rcs + model.fading * (pair.offset.real() > object.width + model.slack && object.moving > 0.5));
    }
    const double loud = weight * std::pow(10, known(reading.rcs - lead.rcs) / 20);
    chance += pair.share, weights += weight, strayed += weight * square(pair.offset.imag());
    sharpness += weight / across, aside += weight / across * pair.offset.imag();
    loudness += loud, speed += loud * reading.speed, direction += loud * reading.direction;
    misses += loud * miss, squares += loud * square(miss);
  }
  chance = std::min(chance, 1.0);
  // A return from within the body says little of its end, and nothing if that is out of view.
  // But the end is seldom without one for long, least of all if that return is a strong one.
  const double inside = std::clamp(nearest, 0.0, object.span), end = nearest - (sees_end ? 0 : inside);
  const double strong = logistic(known(lead.rcs - object.rcs) + model.fading) * (object.span < model.longest / 3);
  const double shift = sees_end * chance * inside * model.memory * strong;
  for (auto& mean : object.mean) mean[0] += shift * object.axis.real(), mean[1] += shift * object.axis.imag();
  const Measurement seen{
      object.position + Point{end, aside / sharpness} * object.axis,
      lead.noise + Ellipse::about(object.axis, square(model.edge * object.width) + square(inside), object.scatter),
      direction / loudness, lead.direction, speed / loudness, lead.range, lead.azimuth_error,
      square(lead.rate_error) + (squares / loudness - square(misses / loudness)) / 2, chance};

  object.looks += chance, object.span -= shift;
  const double gain = chance * std::max(1 / object.looks, model.memory);
  const double longer = std::min(farthest - std::max(end, 0.0), model.longest) - object.span;
  object.span = std::max(object.span + chance * longer * (longer > 0 ? 0.5 : model.memory / 12), 0.0);
  const double blur = (lead.noise + object.position_error).along(kLeft * object.axis);
  const double own = object.scatter + square(model.edge), wider = strayed / weights - blur - object.scatter;
  object.scatter = std::clamp(object.scatter + gain * square(own / (own + blur)) * wider,
                              square(model.edge) / 2, std::max(square(object.width) / 6, square(model.edge)));
  // A fall of many deviations is a shadow, and tells nothing. Such a rise is the end of one.
  const double louder = known(rcs - object.rcs), far = square(square(louder / model.fading / 1.7));
  const double follows = louder > 0 ? (gain + chance * far / 2) / (1 + far) : gain / (1 + far);
  object.rcs = known(object.rcs, rcs) + follows * louder;
  object.slip += gain * (std::clamp(nearest - inside, -2 * model.slack, 2 * model.slack) - object.slip);
  return seen;
}

void update(Object& object, const Measurement& seen, const Model& model, const Radar& radar) {
  double gains[kModes][kSize][kSize], steps[kModes][kSize], distances[kModes], likelihoods[kModes], total = 0;
  for (int m = 0; m < kModes; m++) {
    const auto &x = object.mean[m];
    const auto &p = object.covariance[m];
    const double raised = m == kStanding ? lift(dot(radar.velocity, seen.direction), seen.range) : 0;
    auto rate = [&](const double* v) {
      return v[2] * seen.direction.real() + v[3] * seen.direction.imag() + v[kHeight] * raised;
    };
    double c[3][kSize], s[3][3];  // H·P, and H·P·Hᵀ + R
    for (int i = 0; i < kSize; i++) c[0][i] = p[0][i], c[1][i] = p[1][i], c[2][i] = rate(p[i]);
    // An error in azimuth moves the point, and changes the share of the velocity that Doppler shows.
    const double passing = cross(seen.direction, object.velocity_of(m) - radar.velocity) * seen.azimuth_error;
    const Point shared = -kLeft * seen.sight * seen.range * seen.azimuth_error * passing;
    for (int i = 0; i < 2; i++) {
      for (int j = 0; j < 2; j++) s[i][j] = p[i][j] + seen.noise.entry(i, j);
      s[i][2] = s[2][i] = c[2][i] + (i ? shared.imag() : shared.real());
    }
    s[2][2] = rate(c[2]) + seen.rate_variance + square(passing) + square(model.doppler[m]);

    // Each of the three is conditioned on those before it, as in a Cholesky factorisation.
    double miss[3] = {seen.point.real() - x[0], seen.point.imag() - x[1], seen.speed - rate(x)};
    double determinant = 1;
    distances[m] = 0;
    std::fill_n(steps[m], kSize, 0.0), std::fill_n(&gains[m][0][0], kSize * kSize, 0.0);
    for (int k = 0; k < 3; k++) {
      const double variance = std::max(s[k][k], 1e-9);
      determinant *= variance, distances[m] += square(miss[k]) / variance;
      for (int i = 0; i < kSize; i++) {
        steps[m][i] += c[k][i] * miss[k] / variance;
        for (int j = 0; j < kSize; j++) gains[m][i][j] += c[k][i] * c[k][j] / variance;
      }
      for (int l = k + 1; l < 3; l++) {
        const double factor = s[l][k] / variance;
        miss[l] -= factor * miss[k];
        for (int i = 0; i < kSize; i++) c[l][i] -= factor * c[k][i];
        for (int j = k + 1; j < 3; j++) s[l][j] -= factor * s[k][j];
      }
    }
    likelihoods[m] = student(distances[m], 3, 2 * model.tails) / std::sqrt(determinant) + 1e-300;
    total += object.modes[m] * likelihoods[m];
  }
  double sum = 0;
  for (int m = 0; m < kModes; m++) {
    // As in probabilistic data association, the result is a mixture of the update and the prior.
    const double hit = seen.chance * likelihoods[m] / total, weight = 1 - seen.chance + hit;
    const double trust = std::min(1.0, (2 * model.tails + 6) / (2 * model.tails + distances[m]));
    const double taken = trust * hit / weight, doubt = 1 - hit / weight;
    for (int i = 0; i < kSize; i++) {
      object.mean[m][i] += taken * steps[m][i];
      for (int j = 0; j < kSize; j++)
        object.covariance[m][i][j] += taken * (doubt * steps[m][i] * steps[m][j] - gains[m][i][j]);
    }
    sum += object.modes[m] = std::max(object.modes[m] * weight, 1e-9);
  }
  for (double& mode : object.modes) mode /= sum;
  // Nothing is below the road, but the radar's own speed may be a little wrong.
  const double raised = std::abs(lift(dot(radar.velocity, seen.direction), seen.range));
  double& height = object.mean[kStanding][kHeight];
  height = std::max(height, -std::min(model.creep / 2 / (raised + 1e-9), square(model.longest)));
  object.summarise(model.creep);
}

}  // namespace

// `pairs` are by rising row. `chances` gets each object's probability of having had a return.
extern "C" void update_objects(const Table<Object>& objects, const Table<Reading>& readings,
                               const Table<Pair>& pairs, const bool* sees_end, const Model& model,
                               const Radar& radar, double* chances) {
  for (std::int64_t first = 0, last = 0; first < pairs.count; first = last) {
    const std::int64_t row = pairs[first].row;
    while (last < pairs.count && pairs[last].row == row) last++;
    const Measurement seen = measure(objects[row], readings, pairs, first, last, sees_end[row], model);
    update(objects[row], seen, model, radar);
    chances[row] = seen.chance;
  }
}
