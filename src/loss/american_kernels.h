/* The kernel behind american.c. */

/* One step back in time on a trinomial lattice. Each of its `points` has a row
 * of RATE_STRIDE values, of which `rates` are in use. */
KERNEL void SIMD(step_back)(double *out, const double *later,
                            const branches *odds, const double *floor,
                            int points, int rates) {
  EACH_VECTOR (k, rates) {
    const vec down = vec_load(odds->down + k), stay = vec_load(odds->stay + k),
              up = vec_load(odds->up + k);
    for (int i = 1; i < points - 1; i++) {
      const double *from = later + (size_t)i * RATE_STRIDE + k;
      const vec held = down * vec_load(from - RATE_STRIDE) +
                       stay * vec_load(from) +
                       up * vec_load(from + RATE_STRIDE);
      vec_store(out + (size_t)i * RATE_STRIDE + k,
                floor == NULL ? held : vec_max(held, vec_all(floor[i])));
    }
  }
}
