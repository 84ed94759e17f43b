/* The kernels behind lines_respond(). */

/* The extra point lies at tail probability p u^3, with weight 3 u^2 p. That
 * keeps the variance finite for all but the heaviest tails. */
KERNEL void SIMD(place)(double *deeper, double *mass, const double *tail,
                        const double *weight, const double *uniforms,
                        int count) {
  EACH_VECTOR (i, count) {
    const vec u = vec_load(uniforms + i), share = vec_load(tail + i) * u * u;
    vec_store(deeper + i, share * u);
    vec_store(mass + i, 3 * share * vec_load(weight + i));
  }
}

/* A `known` part of the excess is counted by the tail probability instead,
 * which is free of the extra point's noise. That matters at low thresholds. */
KERNEL void SIMD(excess)(double *responses, const double *loss,
                         const double *mass, double threshold, double known,
                         int count) {
  EACH_VECTOR (i, count) {
    const vec excess = vec_max(vec_load(loss + i) - threshold, (vec){0});
    const vec point_mass = vec_load(mass + i),
              tail = vec_load(ROW(responses, TAIL_PROBABILITY) + i);
    vec_store(ROW(responses, TAIL_EXCESS) + i,
              point_mass * excess + known * (tail - point_mass));
    vec_store(ROW(responses, TAIL_SQUARE) + i,
              point_mass * excess * excess +
                  known * known * (tail - point_mass));
  }
}

/* Past the end of its range the position has no probability left. */
KERNEL void SIMD(weigh)(double *responses, const double *root,
                        const double *inverse_slope, const double *scale,
                        const double *weight, double highest, int count) {
  double *tail = ROW(responses, TAIL_PROBABILITY),
         *density = ROW(responses, TAIL_DENSITY);
  EACH_VECTOR (i, count) {
    const vec s = vec_load(scale + i);
    const vec w = VEC_IF(vec_load(root + i) < highest * s, vec_load(weight + i),
                         (vec){0});
    vec_store(tail + i, w * vec_load(tail + i));
    vec_store(density + i,
              w * vec_load(density + i) * vec_load(inverse_slope + i) / s);
  }
}
