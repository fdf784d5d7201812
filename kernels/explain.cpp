// Explains each snapshot by objects at rest and one mover, for every alias and direction.
// cav_tap_scheduler/detection/stap.py has the model, and its test the same with dense solves.

#include "lanes.hpp"

namespace {

constexpr float kNever = -1e30f;

// The steering vectors of one snapshot: `transmit` (N, A) · `turns` (L, N) · `receive` (M, A).
struct Array {
  const Index senders, receivers, aliases, blocks;  // a block is eight directions
  const Complexes *transmit, *receive;
  const Complex* turns;

  INLINE Complex entry(Index alias, Index direction, Index n, Index m) const {
    const Complexes both = times(transmit[n * blocks + direction / kLanes],
                                 receive[m * blocks + direction / kLanes]);
    return times(Complex{both.re[direction % kLanes], both.im[direction % kLanes]},
                 turns[alias * senders + n]);
  }
};

struct Work {
  std::vector<Complex> inverse, white, lags, pair_turns, vector;
  std::vector<Complexes> beams, forms;
  std::vector<float> table;
};

INLINE void multiply(const Complex* __restrict matrix, const Complex* __restrict vector, Index size,
                     Complex* __restrict product) {
  const Index whole = size / kLanes * kLanes;
  for (Index row = 0; row < size; row += row < whole ? kLanes : 1) {
    if (row < whole) {  // the matrix is Hermitian, so a column is a conjugate row
      Complexes sum;
      for (Index i = 0; i < size; ++i) add(sum, conj(load(matrix + i * size + row)), vector[i]);
      for (int lane = 0; lane < kLanes; ++lane) product[row + lane] = {sum.re[lane], sum.im[lane]};
    } else {
      Complex sum;
      for (Index i = 0; i < size; ++i) add(sum, matrix[row * size + i], vector[i]);
      product[row] = sum;
    }
  }
}

// |sᴴR⁻¹y|² / sᴴR⁻¹s. The gain needs only the sums along the diagonals of R⁻¹'s M × M blocks.
INLINE void fill_table(const Array array, const Complex* snapshot, float least_gain, Work& work) {
  const auto [senders, receivers, aliases, blocks, transmit, receive, turns] = array;
  const Index size = senders * receivers, span = 2 * receivers - 1;
  const Index pairs = senders * (senders - 1) / 2;
  multiply(work.inverse.data(), snapshot, size, work.white.data());
  std::fill(work.lags.begin(), work.lags.end(), Complex{});
  for (Index n = 0, pair = 0; n < senders; ++n)
    for (Index other = n; other < senders; ++other) {
      Complex* lags = &work.lags[(other == n ? pairs : pair++) * span + receivers - 1];
      const float both = other == n ? 1 : 2;
      for (Index m = 0; m < receivers; ++m)
        for (Index i = 0; i < receivers; ++i) {
          const Complex value = work.inverse[(n * receivers + m) * size + other * receivers + i];
          lags[i - m].re += both * value.re, lags[i - m].im += both * value.im;
        }
    }
  const float floor = least_gain * work.lags[pairs * span + receivers - 1].re + 1e-30f;
  Complexes* __restrict forms = work.forms.data();
  Complexes* __restrict beams = work.beams.data();
  float* __restrict table = work.table.data();
  const Complex *__restrict pair_turns = work.pair_turns.data(), *__restrict white = work.white.data();
  for (Index block = 0; block < blocks; ++block) {
    for (Index pair = 0; pair <= pairs; ++pair) {
      const Complex* lags = &work.lags[pair * span + receivers - 1];
      Complexes sum{Lanes{} + lags[0].re, Lanes{} + lags[0].im};
      for (Index m = 1; m < receivers; ++m) {
        add(sum, lags[m], receive[m * blocks + block]);
        add(sum, lags[-m], conj(receive[m * blocks + block]));
      }
      forms[pair] = sum;
    }
    for (Index n = 0, pair = 0; n < senders; ++n) {
      const Complexes back = conj(transmit[n * blocks + block]);
      Complexes sum;
      for (Index m = 0; m < receivers; ++m)
        add(sum, white[n * receivers + m], conj(receive[m * blocks + block]));
      beams[n] = times(sum, back);
      for (Index other = n + 1; other < senders; ++other, ++pair)
        forms[pair] = times(forms[pair], times(back, transmit[other * blocks + block]));
    }
    for (Index alias = 0; alias < aliases; ++alias) {
      Complexes sum;
      Lanes gain = forms[pairs].re;
      for (Index n = 0; n < senders; ++n) add(sum, conj(turns[alias * senders + n]), beams[n]);
      for (Index pair = 0; pair < pairs; ++pair)
        gain += times(forms[pair], pair_turns[alias * pairs + pair]).re;
      store(&table[(alias * blocks + block) * kLanes], norm(sum) / (gain > floor ? gain : floor));
    }
  }
}

// The direction with the most of `row − costs`.
INLINE Index best_of(const float* row, const float* costs, Index blocks) {
  Lanes most = Lanes{} + kNever, places = {}, here = {0, 1, 2, 3, 4, 5, 6, 7};
  for (Index block = 0; block < blocks; ++block, here += float(kLanes)) {
    const Lanes values = load(row + block * kLanes) - load(costs + block * kLanes);
    places = values > most ? here : places;
    most = values > most ? values : most;
  }
  float top = most[0], place = 0;
  for (int lane = 1; lane < kLanes; ++lane) top = std::max(top, most[lane]);
  places = most == top ? places : Lanes{};
  for (int lane = 0; lane < kLanes; ++lane) place = std::max(place, places[lane]);
  return place;
}

// The top of a parabola through a direction and its neighbours.
INLINE float between(const float* row, Index direction, Index directions) {
  if (direction == 0 || direction == directions - 1) return direction;
  const float before = row[direction - 1], after = row[direction + 1];
  const float bend = 2 * row[direction] - before - after;
  return direction + (bend > 0 ? std::clamp((after - before) / (2 * bend), -0.5f, 0.5f) : 0);
}

// R⁻¹s / √(sᴴR⁻¹s)
INLINE void adapt(const Array& array, Index alias, Index direction, Work& work, Complex* filter) {
  const Index size = array.senders * array.receivers;
  for (Index n = 0; n < array.senders; ++n)
    for (Index m = 0; m < array.receivers; ++m)
      work.vector[n * array.receivers + m] = array.entry(alias, direction, n, m);
  multiply(work.inverse.data(), work.vector.data(), size, filter);
  Complex gain;
  for (Index d = 0; d < size; ++d) add(gain, conj(work.vector[d]), filter[d]);
  const float scale = 1 / std::sqrt(std::max(gain.re, 1e-12f));
  for (Index d = 0; d < size; ++d) filter[d] = filter[d] * scale;
}

INLINE Lanes nearest(Lanes values) { return values + 12582912.0f - 12582912.0f; }  // 1.5 · 2²³

INLINE void explain_all(Index count, Index senders, Index receivers, Index aliases, Index directions,
                        Index stretches, Index loops, Index most, const Complex* snapshots,
                        const Complex* inverses, const Index* models, const Index* stretch_of,
                        const float* bins, const Complex* turns, const Complex* alias_turns,
                        const Complex* transmit, const Complex* receive, const float* facing,
                        const float* ridges, float least_gain, float least, float* movers,
                        float* statics, float* totals, Complex* filters) {
  const Index size = senders * receivers, blocks = directions / kLanes;
  const Index pairs = senders * (senders - 1) / 2;
  std::vector<Complexes> sent(stretches * senders * blocks), heard(receivers * blocks);
  for (size_t i = 0; i < sent.size(); ++i) sent[i] = load(transmit + i * kLanes);
  for (size_t i = 0; i < heard.size(); ++i) heard[i] = load(receive + i * kLanes);
  using Vector = std::vector<Complex>;
  Work work{Vector(size * size), Vector(size), Vector((pairs + 1) * (2 * receivers - 1)),
            Vector(aliases * pairs), Vector(size), std::vector<Complexes>(senders),
            std::vector<Complexes>(pairs + 1), std::vector<float>(aliases * directions)};
  Vector turned(aliases * senders), null(size);
  std::vector<float> costs(directions), ground(directions), at_rest(directions);

  for (Index row = 0; row < count; ++row) {
    for (Index alias = 0, pair = 0; alias < aliases; ++alias) {
      Complex* own = &turned[alias * senders];
      for (Index n = 0; n < senders; ++n)
        own[n] = times(alias_turns[alias * senders + n], turns[row * senders + n]);
      for (Index n = 0; n < senders; ++n)
        for (Index other = n + 1; other < senders; ++other)
          work.pair_turns[pair++] = times(conj(own[n]), own[other]);
    }
    // What an object at rest costs in each direction, and the alias that it would have.
    const float* ridge = ridges + stretch_of[row] * 5 * directions;
    for (Index a = 0; a < directions; a += kLanes) {
      const auto [place, spread, lift, cost, raised] = std::array<Lanes, 5>{
          load(ridge + a), load(ridge + directions + a), load(ridge + 2 * directions + a),
          load(ridge + 3 * directions + a), load(ridge + 4 * directions + a)};
      const Lanes wraps = nearest((place + lift - bins[row]) / float(loops));
      const Lanes miss = bins[row] + wraps * float(loops) - place;
      const Lanes level = miss / spread * (miss / spread) / 2, up = miss / lift;
      const Lanes high = up > 0 ? raised + up * up / 2 : level;
      const Lanes cycles = nearest((wraps - (aliases - 1) / 2.0f) / float(aliases));
      store(&costs[a], cost + (high < level ? high : level));
      store(&ground[a], (wraps - cycles * float(aliases)) * float(directions));
    }

    const Array array{senders, receivers, aliases, blocks,
                      &sent[stretch_of[row] * senders * blocks], heard.data(), turned.data()};
    const Complex* snapshot = snapshots + row * size;
    std::copy_n(inverses + models[row] * size * size, size * size, work.inverse.data());
    float *mover = movers + row * aliases * 4, *total = totals + row * 3;
    float explained = 0, best = kNever;
    for (Index taken = 0;; ++taken) {
      fill_table(array, snapshot, least_gain, work);
      if (!taken) {
        Complex energy;
        for (Index d = 0; d < size; ++d) add(energy, conj(snapshot[d]), work.white[d]);
        total[0] = energy.re;
      }
      Index best_alias = -1, best_direction = 0;
      float strongest = 0;
      for (Index alias = 0; alias < aliases; ++alias) {
        const float* line = &work.table[alias * directions];
        const Index direction = best_of(line, facing, blocks);
        const float value = line[direction] - facing[direction] + explained;
        strongest = std::max(strongest, line[direction]);
        float* reading = mover + alias * 4;
        if (taken && value <= reading[0]) continue;
        reading[0] = value, reading[1] = line[direction];
        reading[2] = between(line, direction, directions), reading[3] = taken;
        if (value > best) best = value, best_alias = alias, best_direction = direction;
      }
      if (best_alias >= 0 && mover[best_alias * 4 + 1] > least)
        adapt(array, best_alias, best_direction, work, filters + row * size);
      if (taken == most || (strongest < least && std::isfinite(least))) break;

      for (Index a = 0; a < directions; ++a) at_rest[a] = work.table[Index(ground[a]) + a];
      const Index direction = best_of(at_rest.data(), costs.data(), blocks);
      const Index alias = Index(ground[direction]) / directions;
      const float value = at_rest[direction] - costs[direction];
      float* found = statics + (row * most + taken) * 3;
      if (value > 0 || !taken) {
        found[0] = at_rest[direction], found[2] = alias;
        found[1] = between(&work.table[alias * directions], direction, directions);
        total[1] = explained + value;
      }
      if (!(value > 0)) break;
      explained += value, total[2] = taken + 1;
      adapt(array, alias, direction, work, null.data());
      Complex* __restrict inverse = work.inverse.data();
      const Complex* __restrict taps = null.data();
      for (Index i = 0; i < size; ++i)
        for (Index j = 0; j < size; ++j) add(inverse[i * size + j], taps[i] * -1, conj(taps[j]));
    }
  }
}

}  // namespace

KERNEL void explain(Index count, Index senders, Index receivers, Index aliases, Index directions,
                    Index stretches, Index loops, Index most, const Complex* snapshots,
                    const Complex* inverses, const Index* models, const Index* stretch_of,
                    const float* bins, const Complex* turns, const Complex* alias_turns,
                    const Complex* transmit, const Complex* receive, const float* facing,
                    const float* ridges, float least_gain, float least, float* movers,
                    float* statics, float* totals, Complex* filters) {
  if (senders == 3 && receivers == 4)  // known sizes let the compiler unroll a single chip's loops
    explain_all(count, 3, 4, aliases, directions, stretches, loops, most, snapshots, inverses,
                models, stretch_of, bins, turns, alias_turns, transmit, receive, facing, ridges,
                least_gain, least, movers, statics, totals, filters);
  else
    explain_all(count, senders, receivers, aliases, directions, stretches, loops, most, snapshots,
                inverses, models, stretch_of, bins, turns, alias_turns, transmit, receive, facing,
                ridges, least_gain, least, movers, statics, totals, filters);
}
