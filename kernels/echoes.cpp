// The simulator's inner loop: every echo's phase and range at every chirp, spread over a fine range
// grid. cav_tap_scheduler/simulation/flight.py has the equations, and its test the plain sum.
// Also the receiver's noise, which NumPy takes ten times as long to draw.
//
// Eight chirps, or samples, share each instruction.

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstring>
#include <vector>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define FOR_EACH_PROCESSOR __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define FOR_EACH_PROCESSOR
#endif
#define INLINE inline __attribute__((always_inline))

namespace {

constexpr int kLanes = 8;
constexpr int kInstants = 5;       // at which the geometry is exact
constexpr int kMostAntennas = 16;  // the limit of radar.rx_count
constexpr double kTwoPi = 6.283185307179586;

using Lanes = float __attribute__((vector_size(4 * kLanes), aligned(4)));
using Words = uint32_t __attribute__((vector_size(4 * kLanes), aligned(4)));
using Integers = int32_t __attribute__((vector_size(4 * kLanes), aligned(4)));
using Point = std::complex<double>;

struct State {  // of a scatterer or its image, at time 0
  Point position, velocity, acceleration;
  double height;
};

struct End {  // a radar at each instant
  Point position[kInstants], boresight[kInstants];
};

struct Path {  // as _spread in flight.py lays it out
  End sender, receiver;
  double times[kInstants];
  double fit[kInstants][kInstants];  // from values at the instants to a polynomial's coefficients
  double wavelength;
  double cells_per_metre, cells_per_slope, cell_offset;  // the beat, from the path's length
  double turns_per_cell;
  double faint;  // the amplitude that does not count
  double kernel[3];
  double rx_offsets[kMostAntennas];  // wavelengths to the left
};

struct Chirp {
  float time;       // from -1 to 1
  float tx_offset;  // wavelengths to the left
  float tx_sway, rx_sway;  // wavelengths forwards
  float turns;
};

struct Leg {
  double length[kInstants] = {};
  float sine[kInstants] = {}, cosine, curvature;
};

struct Echo {
  float turns[kInstants], place[kInstants];
  float tx_sine[kInstants], rx_sine[kInstants];
  float tx_cosine, rx_cosine, tx_curvature, rx_curvature;
  float amplitude, reach;
};

INLINE Leg follow(const Path &path, const End &end, const State &state) {
  Leg leg;
  for (int i = 0; i < kInstants; ++i) {
    const double time = path.times[i];
    const Point ray = state.position + time * (state.velocity + time / 2 * state.acceleration) -
                      end.position[i];
    const double x = ray.real(), y = ray.imag();
    const double length = std::sqrt(x * x + y * y + state.height * state.height) + 1e-12;
    const Point way = end.boresight[i] / length;
    const double sine = y * way.real() - x * way.imag();
    for (int k = 0; k < kInstants; ++k) {
      leg.length[k] += path.fit[k][i] * length;
      leg.sine[k] += path.fit[k][i] * sine;
    }
    if (i == kInstants / 2) {
      leg.cosine = x * way.real() + y * way.imag();
      leg.curvature = (1 - sine * sine) * path.wavelength / (2 * length);
    }
  }
  return leg;
}

// The kernel's tails are left out where they would carry less than the faint amplitude.
INLINE float reach(const Path &path, double amplitude) {
  const double tolerance = path.faint / amplitude;
  return tolerance > 0.15 ? 1.5 : tolerance > 0.025 ? 2.0 : tolerance > 0.001 ? 2.5 : path.kernel[2];
}

INLINE Lanes polynomial(const float (&coefficients)[kInstants], const Lanes &x) {
  Lanes sum = coefficients[kInstants - 1] * x + coefficients[kInstants - 2];
  for (int k = kInstants - 3; k >= 0; --k) sum = sum * x + coefficients[k];
  return sum;
}

INLINE Lanes fraction(const Lanes &turns) {
  constexpr float kRounder = 12582912.0f;  // adding 1.5 * 2^23 leaves no bits for a fraction
  return turns - ((turns + kRounder) - kRounder);
}

// exp(-j 2 pi turns), from the polynomials with the least worst error: 6e-6.
INLINE void tone(const Lanes &turns, Lanes &real, Lanes &imaginary) {
  const Lanes x = fraction(turns), z = x * x;
  real = 0.99999925f +
         z * (-19.738986f + z * (64.928827f + z * (-85.273370f + z * (58.798061f - z * 21.082755f))));
  imaginary =
      x * (-6.2830558f + z * (41.331216f + z * (-81.366833f + z * (74.478099f - z * 32.781569f))));
}

INLINE std::vector<Echo> prepare(const Path &path, int64_t count, const State *outward,
                                 const State *inward, const Point *amplitudes, int64_t points) {
  std::vector<Echo> echoes;
  echoes.reserve(count);
  for (int64_t q = 0; q < count; ++q) {
    const double amplitude = std::sqrt(std::norm(amplitudes[q]));
    if (!(amplitude > path.faint)) continue;
    const Leg out = follow(path, path.sender, outward[q]);
    const Leg back = follow(path, path.receiver, inward[q]);
    double length[kInstants + 1] = {};
    for (int k = 0; k < kInstants; ++k) length[k] = out.length[k] + back.length[k];
    Echo echo;
    for (int k = 0; k < kInstants; ++k) {
      double cell = path.cells_per_metre * length[k] + path.cells_per_slope * (k + 1) * length[k + 1];
      if (k == 0) cell += path.cell_offset;
      double turns = length[k] / path.wavelength + path.turns_per_cell * cell;
      if (k == 0) turns -= std::floor(turns) + std::arg(amplitudes[q]) / kTwoPi;
      echo.turns[k] = turns;
      echo.place[k] = 2 * cell;
      echo.tx_sine[k] = out.sine[k];
      echo.rx_sine[k] = back.sine[k];
    }
    echo.tx_cosine = out.cosine, echo.tx_curvature = out.curvature;
    echo.rx_cosine = back.cosine, echo.rx_curvature = back.curvature;
    echo.amplitude = amplitude, echo.reach = reach(path, amplitude);
    const bool is_in_band = echo.place[0] > 0 && echo.place[0] < points;
    if (is_in_band && std::abs(echo.place[1]) < 1e4f) echoes.push_back(echo);
  }
  // Neighbours in range then find their part of the grid in the processor's cache.
  std::sort(echoes.begin(), echoes.end(),
            [](const Echo &a, const Echo &b) { return a.place[0] < b.place[0]; });
  return echoes;
}

// Adds all echoes to `slab` (points, antennas, real and imaginary) for eight chirps.
template <int kFixed>
INLINE void spread(const Path &path, const std::vector<Echo> &echoes, const Chirp (&chirps)[kLanes],
                   int any_count, int points, float *slab) {
  const int antennas = kFixed ? kFixed : any_count;
  Lanes time, tx_offset, tx_sway, rx_sway, shift;
  for (int lane = 0; lane < kLanes; ++lane) {
    const Chirp &chirp = chirps[lane];
    time[lane] = chirp.time, tx_offset[lane] = chirp.tx_offset, shift[lane] = chirp.turns;
    tx_sway[lane] = chirp.tx_sway, rx_sway[lane] = chirp.rx_sway;
  }
  float rx_offsets[kMostAntennas];
  std::copy_n(path.rx_offsets, kMostAntennas, rx_offsets);
  const float linear = path.kernel[0], square = path.kernel[1], scale = 1 / path.kernel[2];
  for (const Echo &echo : echoes) {
    const Lanes place = polynomial(echo.place, time), rx_sine = polynomial(echo.rx_sine, time);
    const Lanes turns = fraction(polynomial(echo.turns, time)) + shift -
                        tx_sway * echo.tx_cosine - rx_sway * echo.rx_cosine +
                        tx_offset * (tx_offset * echo.tx_curvature - polynomial(echo.tx_sine, time));
    Lanes values[2 * (kFixed ? kFixed : kMostAntennas)];
    for (int m = 0; m < antennas; ++m) {
      const float offset = rx_offsets[m];
      tone(turns + offset * (offset * echo.rx_curvature - rx_sine), values[2 * m], values[2 * m + 1]);
    }
    const int first = std::ceil(std::min(place[0], place[kLanes - 1]) - echo.reach);
    const int last = std::floor(std::max(place[0], place[kLanes - 1]) + echo.reach);
    int row = first >= 0 && first < points ? first : (first % points + points) % points;
    for (int tap = first; tap <= last; ++tap, row = row + 1 < points ? row + 1 : 0) {
      Lanes z = (place - float(tap)) * scale;
      z *= z;
      z = z < 1 ? z : 1;
      Lanes weight = (1 - z) * (1 + z * (linear + z * square));
      weight *= weight;
      weight *= weight * echo.amplitude;
      Lanes *sums = reinterpret_cast<Lanes *>(slab) + 2 * antennas * row;
      for (int n = 0; n < 2 * antennas; ++n) sums[n] += weight * values[n];
    }
  }
}

// xoshiro128++ (Blackman and Vigna, ACM TOMS 47, 2021) in each lane, as a number in (0, 1].
INLINE Lanes uniform(Words (&s)[4]) {
  const Words sum = s[0] + s[3], drawn = (sum << 7 | sum >> 25) + s[0], shifted = s[1] << 9;
  s[2] ^= s[0], s[3] ^= s[1], s[1] ^= s[2], s[0] ^= s[3], s[2] ^= shifted;
  s[3] = s[3] << 11 | s[3] >> 21;
  return (__builtin_convertvector(Integers(drawn >> 1), Lanes) + 0.5f) * 0x1p-31f;
}

// The exponent comes from the float's bits, and the rest from the series of artanh.
INLINE Lanes logarithm(const Lanes &x) {
  constexpr int32_t kRootOfHalf = 0x3f3504f3;
  const Integers exponent = (Integers(x) - kRootOfHalf) >> 23;
  const Lanes rest = Lanes(Integers(x) - exponent * (1 << 23));
  const Lanes s = (rest - 1) / (rest + 1), z = s * s;
  return __builtin_convertvector(exponent, Lanes) * 0.69314718f +
         s * (2 + z * (2.f / 3 + z * (2.f / 5 + z * (2.f / 7))));
}

}  // namespace

// Adds circular Gaussian numbers of unit power, by Box and Muller's method. `seeds` are 32 words.
extern "C" FOR_EACH_PROCESSOR void add_noise(const uint32_t *seeds, int64_t count,
                                             std::complex<float> *values) {
  Words state[4];
  std::memcpy(state, seeds, sizeof state);
  for (int64_t start = 0; start < count; start += kLanes) {
    Lanes size = -logarithm(uniform(state)), real, imaginary;
    for (int lane = 0; lane < kLanes; ++lane) size[lane] = std::sqrt(size[lane]);
    tone(uniform(state), real, imaginary);
    real *= size, imaginary *= size;
    for (int lane = 0; lane < std::min<int64_t>(kLanes, count - start); ++lane) {
      values[start + lane] += std::complex<float>(real[lane], imaginary[lane]);
    }
  }
}

// Fills `grid` (chirps, antennas, points), which has two points in a range cell.
extern "C" FOR_EACH_PROCESSOR void spread_echoes(
    const Path *path, int64_t count, const State *outward, const State *inward,
    const Point *amplitudes, int64_t chirp_count, const Chirp *chirps, int64_t antennas,
    int64_t points, std::complex<float> *grid) {
  const std::vector<Echo> echoes = prepare(*path, count, outward, inward, amplitudes, points);
  const int64_t size = 2 * kLanes * antennas * points;
  std::vector<float> room(size + 2 * kLanes);
  float *slab = room.data() + -reinterpret_cast<uintptr_t>(room.data()) % 64 / sizeof(float);
  for (int64_t start = 0; start < chirp_count; start += kLanes) {
    const int used = std::min<int64_t>(kLanes, chirp_count - start);
    Chirp eight[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) eight[lane] = chirps[start + std::min(lane, used - 1)];
    std::fill_n(slab, size, 0.f);
    if (antennas == 4) {  // a single chip's, whose values then stay in registers
      spread<4>(*path, echoes, eight, antennas, points, slab);
    } else {
      spread<0>(*path, echoes, eight, antennas, points, slab);
    }
    constexpr int64_t kBlock = 32;  // points that are turned round at once, within the cache
    for (int64_t block = 0; block < points; block += kBlock) {
      for (int64_t row = 0; row < used * antennas; ++row) {
        const float *sums = slab + 2 * kLanes * (row % antennas) + row / antennas;
        std::complex<float> *out = grid + (start * antennas + row) * points;
        for (int64_t point = block; point < std::min(points, block + kBlock); ++point) {
          const float *sum = sums + 2 * kLanes * antennas * point;
          out[point] = {sum[0], sum[kLanes]};
        }
      }
    }
  }
}
