// Sums over a range-Doppler cube (bins, channels, cells). Both of its ends wrap round.
// cav_tap_scheduler/detection/kernels.py describes each function, and its test has the plain sums.

#include "lanes.hpp"

KERNEL void filter_patches(const Complex* cube, Index bins, Index size, Index cells, Index count,
                           const Index* first_bins, const Index* first_cells,
                           const Complex* filters, Index height, Index width, Complex* outputs) {
  for (Index row = 0; row < count; ++row) {
    const Complex* filter = filters + row * size;
    for (Index up = 0; up < height; ++up) {
      const Complex* slab = cube + wrapped(first_bins[row] + up, bins) * size * cells;
      for (Index along = 0; along < width;) {
        const Index cell = wrapped(first_cells[row] + along, cells);
        if (cell + kLanes <= cells && width - along > 1) {
          Complexes sum;
          for (Index d = 0; d < size; ++d) add(sum, conj(filter[d]), load(slab + d * cells + cell));
          for (int lane = 0; lane < kLanes && along < width; ++lane, ++along)
            *outputs++ = {sum.re[lane], sum.im[lane]};
        } else {
          Complex sum;
          for (Index d = 0; d < size; ++d) add(sum, conj(filter[d]), slab[d * cells + cell]);
          *outputs++ = sum, ++along;
        }
      }
    }
  }
}

KERNEL void blend_patches(const Complex* cube, Index bins, Index size, Index cells, Index count,
                          const Index* first_bins, const Index* first_cells, const Complex* taps,
                          Index height, Index width, Complex* snapshots) {
  for (Index row = 0; row < count; ++row, snapshots += size) {
    std::fill_n(snapshots, size, Complex{});
    for (Index up = 0; up < height; ++up) {
      const Complex* slab = cube + wrapped(first_bins[row] + up, bins) * size * cells;
      for (Index along = 0; along < width; ++along) {
        const Complex tap = *taps++, *column = slab + wrapped(first_cells[row] + along, cells);
        for (Index d = 0; d < size; ++d) add(snapshots[d], tap, column[d * cells]);
      }
    }
  }
}

KERNEL void ridge_image(const Complex* cube, Index bins, Index size, Index cells, Index stretches,
                        Index directions, const Complex* steering, const Index* first_bins,
                        const Index* heights, float* powers, float* places) {
  const Index depth = cells / stretches;
  for (Index cell = 0; cell < cells; cell += kLanes) {
    for (Index direction = 0; direction < directions; ++direction) {
      const Index look = cell / depth * directions + direction;
      Lanes most = {}, place = {};
      for (Index bin = first_bins[look]; bin < first_bins[look] + heights[look]; ++bin) {
        const Complex* slab = cube + wrapped(bin, bins) * size * cells + cell;
        Complexes sum;
        for (Index d = 0; d < size; ++d)
          add(sum, conj(steering[look * size + d]), load(slab + d * cells));
        const Lanes power = norm(sum) * (1.0f / size);
        place = power >= most ? Lanes{} + float(bin) : place;
        most = power >= most ? power : most;
      }
      store(powers + direction * cells + cell, most);
      store(places + direction * cells + cell, place);
    }
  }
}

// Of samples (loops, slots, antennas, count).
KERNEL void loop_changes(const Complex* samples, Index loops, Index slots, Index antennas,
                         Index count, float* changes) {
  const Index pass = slots * antennas * count;
  std::vector<float> parts(2 * count), line(count + 4);
  for (Index chirp = 0; chirp < loops * slots; ++chirp) {
    const float* now = &samples[chirp * antennas * count].re;
    const float* before = now + 2 * (chirp < slots ? (loops - 1) * pass : -pass);
    const float kept = loops > 2;
    std::fill(parts.begin(), parts.end(), 0.0f);
    for (Index start = 0; start < 2 * antennas * count; start += 2 * count)
      for (Index i = 0; i < 2 * count; ++i) {
        const float change = now[start + i] - kept * before[start + i];
        parts[i] += change * change;
      }
    for (Index i = 0; i < count; ++i) line[i + 2] = parts[2 * i] + parts[2 * i + 1];
    for (Index i = 0; i < count; ++i)
      changes[chirp * count + i] =
          line[i] + 2 * line[i + 1] + 3 * line[i + 2] + 2 * line[i + 3] + line[i + 4];
  }
}
