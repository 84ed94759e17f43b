/* The kernels behind bin_tossing.h. */

/* Where slope * x + bend * x^2 reaches `level` less what the rest gives, to the
 * right and left of its vertex. Both are the vertex if it is never so low. */
KERNEL void SIMD(solve)(double *right, double *left, const double *rest,
                        const parabola *own, double level, int count) {
  const double slope = own->slope, bend = own->bend,
               vertex = -slope / (2 * bend);
  EACH_VECTOR (i, count) {
    const vec room = vec_min(vec_max(level - own->sign * vec_load(rest + i),
                                     vec_all(slope * vertex / 2)),
                             vec_all(largest_room));
    const vec square = vec_max(slope * slope + 4 * bend * room, (vec){0});
    const vec root = 2 * room / (slope + TINY + vec_sqrt(square));
    vec_store(right + i, root);
    vec_store(left + i, 2 * vertex - root);
  }
}

/* Spreads each uniform times the bound over the two intervals' probabilities.
 * What falls past them is not kept, and gets 0. */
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
