// The loop over objects, bodies and mirrors of tracking/ghosts.py, which has the geometry.

#include "tracking.hpp"

using namespace tracking;

namespace {

struct Body {
  std::int64_t row;
  Point end, axis;
  double length, width;
  Point velocity;
  double rcs, blur, present, real;

  // The way from the box to a point.
  Point outside(Point point) const {
    const Point local = (point - end) * std::conj(axis);
    const Point within{std::clamp(local.real(), 0.0, length), std::clamp(local.imag(), -width / 2, width / 2)};
    return (local - within) * axis;
  }
};

struct Mirror {
  double aside, from, to;
};

// A path by way of a mirror. If it is the echo's, the body is at `point`, and closes along `sight`.
struct Unfolded {
  Point point, onward, sight;
  double own;  // the radar's part of the range rate
};

// The two paths that end on the mirror, for an echo from `distance` along `sight`; or none.
int unfold(const Mirror& mirror, Point sight, double distance, const Radar& radar, Unfolded* paths) {
  const double level = mirror.aside * (2 - radar.curvature * mirror.aside), sine = cross(radar.forward, sight);
  const double root = square(sine) - radar.curvature * level;
  const double divisor = std::copysign(1.0, level) * sine + std::sqrt(std::abs(root));
  if (root <= 0 || std::abs(level) >= divisor * (distance + 1)) return 0;
  const double run = std::abs(level) / divisor, rest = std::max(2 * distance - run, run + 1e-3);
  const Point foot = run * sight;
  const auto [place, tangent] = radar.locate(radar.position + foot);
  if (place.real() < mirror.from || place.real() > mirror.to) return 0;
  const Point onward = tangent * tangent * std::conj(sight);
  const Point once = foot + onward * (square(rest) - square(run)) / (2 * (rest + dot(foot, onward)));
  const Point straight = once / length(once);
  paths[0] = {foot + (distance - run) * onward, onward, onward, dot(radar.velocity, sight)};
  paths[1] = {once, onward, (onward + straight) / 2.0, dot(radar.velocity, sight + straight) / 2};
  return 2;
}

}  // namespace

// `chances` is (rows, 2): that each is a ghost, and whether it lies beyond a mirror.
extern "C" void explain_objects(const Table<Object>& objects, const Table<std::int64_t>& rows,
                                const Table<Body>& bodies, const Table<Mirror>& mirrors,
                                const Model& model, const Radar& radar, double* chances) {
  auto fainter = [&](double decibels) { return std::min(decibels, 0.0) * 6 / model.fading; };
  for (std::int64_t k = 0; k < rows.count; k++) {
    const Object& object = objects[rows[k]];
    const double distance = length(object.position - radar.position);
    const Point sight = (object.position - radar.position) / distance;
    const double rate = dot(object.velocity - radar.velocity, sight), present = logistic(object.odds);
    const double across = square(model.angle_slack * distance) + object.position_error.along(kLeft * sight);
    auto misfit = [&](const Body& body, Point point, Point direction, double slack) {
      const Point way = body.outside(point) * std::conj(direction);
      return square(way.real()) / (square(slack) + body.blur) + square(way.imag()) / (square(slack) + body.blur + across);
    };
    double best = 0, beyond = 0;
    auto offer = [&](const Body& body, double odds, double factor = 1) {
      if (body.row != rows[k] && odds > -9)
        best = std::max(best, factor * logistic(odds) * std::min(body.present / present, 1.0) * body.real);
    };
    for (std::int64_t b = 0; b < bodies.count; b++) {
      const Body& body = bodies[b];
      const double weaker = known(body.rcs - object.rcs, model.fading / 2) - model.fading;
      offer(body, 1 - misfit(body, object.position, sight, model.edge) + fainter(weaker));

      const Point ray = body.end - radar.position;
      const double direct = length(ray), farther = distance - direct;
      if (dot(ray, sight) <= 0 || farther < model.slack) continue;
      const double fastest = dot(body.velocity - radar.velocity, ray) / direct;
      const double slowest = fastest * distance / std::max(direct + 2 * farther, 1e-9);
      const double miss = std::max(std::abs(rate - (fastest + slowest) / 2) - std::abs(fastest - slowest) / 2, 0.0);
      const double reach = body.length + (std::sqrt(square(direct) + square(model.longest) * 2) - direct) / 2;
      const double off = square(miss / model.speed_slack) + square((farther - std::clamp(farther, 0.0, reach)) / model.slack);
      const double aside = (std::abs(cross(ray, sight)) - body.width / 2) * distance / direct;
      offer(body, model.match_odds - off / 2 + fainter(weaker), logistic(2 - aside / std::sqrt(across / 8 + square(model.edge))));
    }
    for (std::int64_t m = 0; m < mirrors.count; m++) {
      Unfolded paths[2];
      for (int p = 0, count = unfold(mirrors[m], sight, distance, radar, paths); p < count; p++) {
        beyond = 1;
        for (std::int64_t b = 0; b < bodies.count; b++) {
          const Body& body = bodies[b];
          const double miss = rate - dot(body.velocity, paths[p].sight) + paths[p].own;
          const double slope = 2 * model.angle_slack * cross(body.velocity, paths[p].onward);
          double off = square(miss) / (square(model.speed_slack) + square(slope));
          if (off > model.gate) continue;
          off += misfit(body, radar.position + paths[p].point, paths[p].onward, 1.5 * model.slack);
          const double weaker = known(body.rcs - object.rcs) + model.fading / 2;
          offer(body, model.match_odds - off / 2 + fainter(weaker));
        }
      }
    }
    chances[2 * k] = best, chances[2 * k + 1] = beyond;
  }
}
