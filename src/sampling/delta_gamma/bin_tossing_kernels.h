/* The kernels behind bin_tossing.h. */

/* The two roots of slope * x + bend * x^2 = level - sign * rest, in a form
 * without cancellation. Both are the vertex if there is none. */
KERNEL void SIMD(solve)(double *right, double *left, const double *rest,
                        const parabola *term, double level, int count) {
  const double slope = term->slope, bend = term->bend,
               vertex = -slope / (2 * bend);
  EACH_VECTOR (i, count) {
    const vec room = vec_min(vec_max(level - term->sign * vec_load(rest + i),
                                     vec_all(slope * vertex / 2)),
                             vec_all(largest_room));
    const vec square = vec_max(slope * slope + 4 * bend * room, (vec){0});
    const vec root = 2 * room / (slope + TINY + vec_sqrt(square));
    vec_store(right + i, root);
    vec_store(left + i, 2 * vertex - root);
  }
}

/* Rejection and inversion with one uniform u. If u * bound is less than the
 * probability of the two intervals, it becomes the value of the distribution
 * function at that point within them. Otherwise it becomes 0, for a rejected
 * toss. */
KERNEL void SIMD(pick)(double *uniforms, const intervals *ends, double bound,
                       int count) {
  EACH_VECTOR (i, count) {
    const vec mass = bound * vec_load(uniforms + i);
    const vec on_right = vec_load(ends->right_low + i) + mass;
    const vec end = vec_load(ends->right_high + i);
    const vec on_left = vec_load(ends->left_high + i) + on_right - end;
    const vec left =
        VEC_IF(on_left < vec_load(ends->left_low + i), on_left, (vec){0});
    vec_store(uniforms + i, VEC_IF(on_right < end, on_right, left));
  }
}
