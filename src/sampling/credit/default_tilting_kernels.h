/* The kernels behind default_tilting.h. A tile's padding has multiplicity 0.
 *
 * Each goes from an obligor's worst outcome to its best, and divides exp(s c)
 * by that of the worst. So the weights fall, and do not overflow. */

/* An outcome lies between two steps. The difference of their probabilities is
 * written with the complements too, which keeps its digits near 0 and near 1.
 */
KERNEL void SIMD(chances)(double *out, const double *logits, int steps,
                          int count) {
  EACH_VECTOR (i, count) {
    vec taken = vec_all(1), left = {0};
    for (int k = 0; k < steps; k++) {
      const vec odds = vec_exp(-vec_load(ROW(logits, k) + i)),
                next = 1 / (1 + odds);
      vec_store(ROW(out, k) + i, vec_max(taken * (odds * next) - next * left,
                                         vec_all(LEAST_CHANCE)));
      taken = next;
      left = odds * next;
    }
    vec_store(ROW(out, steps) + i, vec_max(taken, vec_all(LEAST_CHANCE)));
  }
}

KERNEL void SIMD(add_moments)(double sums[2], const tile_outcomes *tile,
                              double s) {
  vec mean = {0}, variance = {0};
  EACH_VECTOR (i, tile->count) {
    vec loss = {0}, weight = vec_all(1), total = {0}, first = {0}, second = {0};
    for (int k = 0; k < tile->steps; k++)
      loss += vec_load(ROW(tile->amount, k) + i);
    for (int k = tile->steps; k > 0; k--) {
      const vec mass = weight * vec_load(ROW(tile->chances, k) + i),
                amount = vec_load(ROW(tile->amount, k - 1) + i);
      total += mass;
      first += mass * loss;
      second += mass * loss * loss;
      loss -= amount;
      if (s > 0)
        weight *= vec_exp(-s * amount);
    }
    const vec per_total = 1 / (total + weight * vec_load(tile->chances + i)),
              copies = vec_load(tile->multiplicity + i);
    first *= per_total;
    mean += copies * first;
    variance += copies * vec_max(second * per_total - first * first, (vec){0});
  }
  sums[0] += vec_total(mean);
  sums[1] += vec_total(variance);
}

KERNEL double SIMD(cumulant)(const tile_outcomes *tile, double s) {
  vec sum = {0};
  EACH_VECTOR (i, tile->count) {
    vec worst = {0}, weight = vec_all(1),
        total = vec_load(ROW(tile->chances, tile->steps) + i);
    for (int k = tile->steps - 1; k >= 0; k--) {
      const vec amount = vec_load(ROW(tile->amount, k) + i);
      worst += amount;
      weight *= vec_exp(-s * amount);
      total += weight * vec_load(ROW(tile->chances, k) + i);
    }
    sum += vec_load(tile->multiplicity + i) * (s * worst + vec_log(total));
  }
  return vec_total(sum);
}

KERNEL void SIMD(ratios)(double *out, const tile_outcomes *tile, double s) {
  EACH_VECTOR (i, tile->count) {
    vec weight = vec_all(1), total = {0};
    for (int k = tile->steps; k >= 0; k--) {
      vec_store(ROW(out, k) + i, weight);
      total += weight * vec_load(ROW(tile->chances, k) + i);
      if (k > 0 && s > 0)
        weight *= vec_exp(-s * vec_load(ROW(tile->amount, k - 1) + i));
    }
    const vec per_total = 1 / total;
    for (int k = 0; k <= tile->steps; k++)
      vec_store(ROW(out, k) + i, vec_load(ROW(out, k) + i) * per_total);
  }
}
