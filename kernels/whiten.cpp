// The clutter's covariance in each Doppler bin and stretch of range, and each cell's energy under
// it. cav_tap_scheduler/detection/kernels.py describes it, and its test has the plain solves.

#include "lanes.hpp"

namespace {

// Rows are padded to whole lanes.
struct Matrix {
  Index size, width;
  Complexes* rows;
  INLINE Complex at(Index row, Index column) const {
    const Complexes& lanes = rows[row * width + column / kLanes];
    return {lanes.re[column % kLanes], lanes.im[column % kLanes]};
  }
  INLINE void set(Index row, Index column, Complex value) {
    Complexes& lanes = rows[row * width + column / kLanes];
    lanes.re[column % kLanes] = value.re, lanes.im[column % kLanes] = value.im;
  }
  INLINE void add_row(Index row, Complex factor, const Complexes* values) {
    for (Index i = 0; i < width; ++i) add(rows[row * width + i], factor, values[i]);
  }
};

// Gauss-Jordan elimination needs no pivoting on a positive definite matrix.
INLINE void invert(Matrix matrix, Complexes* scratch, Complex* inverse) {
  const Index size = matrix.size;
  Matrix line{size, matrix.width, scratch};
  for (Index pivot = 0; pivot < size; ++pivot) {
    const float scale = 1 / matrix.at(pivot, pivot).re;
    Complexes* own = matrix.rows + pivot * matrix.width;
    for (Index i = 0; i < matrix.width; ++i) {
      const Lanes columns = Lanes{0, 1, 2, 3, 4, 5, 6, 7} + float(i * kLanes);
      const auto on = columns == float(pivot);
      own[i] = {on ? Lanes{} + scale : own[i].re * scale, on ? Lanes{} : own[i].im * scale};
      line.rows[i] = own[i];
    }
    const auto on = Lanes{0, 1, 2, 3, 4, 5, 6, 7} == float(pivot % kLanes);
    for (Index row = 0; row < size; ++row) {
      if (row == pivot) continue;
      const Complex factor = matrix.at(row, pivot) * -1;
      Complexes& held = matrix.rows[row * matrix.width + pivot / kLanes];
      held = {on ? Lanes{} : held.re, on ? Lanes{} : held.im};
      matrix.add_row(row, factor, line.rows);
    }
  }
  for (Index row = 0; row < size; ++row)
    for (Index column = 0; column < size; ++column) *inverse++ = matrix.at(row, column);
}

INLINE Lanes form(const Complex* inverse, const Complexes* snapshot, Index size) {
  Lanes total = {};
  for (Index row = 0; row < size; ++row) {
    Complexes sum;
    for (Index column = 0; column < row; ++column)
      add(sum, inverse[row * size + column], snapshot[column]);
    total += 2 * (sum.re * snapshot[row].re + sum.im * snapshot[row].im) +
             inverse[row * size + row].re * norm(snapshot[row]);
  }
  return total;
}

}  // namespace

KERNEL void whiten(const Complex* cube, Index bins, Index size, Index cells, Index stretches,
                   Index directions, const Complex* steering, const float* powers,
                   const float* ridge, const float* spread, const Complex* base, float scatter,
                   float least, Complex* inverses, Index* models, float* energy) {
  const Index width = (size + kLanes - 1) / kLanes, area = size * width, depth = cells / stretches;
  std::vector<Complexes> sums(bins * area), noise(area), line(std::max(width, size));
  std::vector<float> totals(bins);
  Matrix plain{size, width, noise.data()}, turned{size, width, line.data()};
  for (Index i = 0; i < size * size; ++i) plain.set(i / size, i % size, base[i]);
  std::copy_n(noise.data(), area, sums.data());
  invert({size, width, sums.data()}, line.data(), inverses);
  Index made = 1;
  for (Index stretch = 0; stretch < stretches; ++stretch) {
    std::fill(totals.begin(), totals.end(), 0.0f);
    for (Index look = stretch * directions; look < (stretch + 1) * directions; ++look) {
      if (!(powers[look] > least)) continue;
      const Complex* vector = steering + look * size;
      std::fill_n(line.begin(), width, Complexes{});
      for (Index d = 0; d < size; ++d) turned.set(0, d, conj(vector[d]));
      const float reach =
          std::min(spread[look] * std::sqrt(2 * std::log(powers[look] / least)), bins / 2.0f);
      for (Index bin = std::ceil(ridge[look] - reach); bin < ridge[look] + reach; ++bin) {
        const float apart = (bin - ridge[look]) / spread[look];
        const float power = powers[look] * std::exp(-apart * apart / 2) / size;
        const Index place = wrapped(bin, bins);
        Matrix sum{size, width, sums.data() + place * area};
        if (totals[place] == 0) std::copy_n(noise.data(), area, sum.rows);
        totals[place] += power;
        for (Index d = 0; d < size; ++d) sum.add_row(d, vector[d] * power, line.data());
      }
    }
    for (Index bin = 0; bin < bins; ++bin) {
      const Index model = models[stretch * bins + bin] = totals[bin] > 0 ? made++ : 0;
      Complex* inverse = inverses + model * size * size;
      if (model) {
        Matrix sum{size, width, sums.data() + bin * area};
        for (Index d = 0; d < size; ++d) sum.set(d, d, {sum.at(d, d).re + scatter * totals[bin]});
        invert(sum, line.data(), inverse);
      }
      for (Index cell = stretch * depth; cell < (stretch + 1) * depth; cell += kLanes) {
        for (Index d = 0; d < size; ++d) line[d] = load(cube + (bin * size + d) * cells + cell);
        store(energy + bin * cells + cell, form(inverse, line.data(), size));
      }
    }
  }
}
