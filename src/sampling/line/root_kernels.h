/* The kernel behind lines_solve(). */

/* One step for each open line, given the loss and its slope at `x`.
 *
 * It interpolates the inverse function through the last two points and their
 * slopes, which has order 2.7 at the cost of Newton's method. A step that
 * leaves the bracket, or does not shrink, gives way to bisection. */
KERNEL int SIMD(advance)(search *at, const double *loss, const double *slope,
                         double threshold, span range, int count) {
  const vec zero = {0};
  vec still_open = zero;
  EACH_VECTOR (i, count) {
    const vec x = vec_load(at->x + i), scale = vec_load(at->scale + i);
    const vec gap = vec_load(loss + i) - threshold;
    const vec inverse_slope = 1 / vec_load(slope + i);
    const vec moved = x - vec_load(at->x_before + i);
    const vec gap_before = vec_load(at->gap_before + i);
    const vec per_gap = 1 / (gap - gap_before);
    const vec second = (inverse_slope - moved * per_gap) * per_gap;
    const vec slope_before = vec_load(at->slope_before + i);
    const vec third = (inverse_slope + slope_before - 2 * moved * per_gap) *
                      per_gap * per_gap;
    const vec newton = -gap * inverse_slope,
              last_term = gap * gap * gap_before * third;
    const vec bend = gap * gap * second - last_term;
    const vec_bits curved =
        (vec_bits)(vec_abs(bend) < trusted_change * vec_abs(newton));
    const vec step = newton + vec_select(curved, bend, zero);

    const vec low = VEC_IF(gap > 0, vec_load(at->low + i), x);
    const vec high = VEC_IF(gap > 0, x, vec_load(at->high + i));
    const vec_bits bracketed = (vec_bits)(high - low < INFINITY);
    const vec stride = 2 * (scale + vec_abs(x));
    const vec longest = vec_select(
        bracketed, vec_min(shrinkage * vec_abs(moved), stride), stride);
    const vec_bits sound = (vec_bits)(x + step >= low) &
                           (vec_bits)(x + step <= high) &
                           (vec_bits)(vec_abs(step) < longest);
    const vec fallback = vec_select(bracketed, (low + high) / 2,
                                    VEC_IF(gap > 0, x - stride, x + stride));
    const vec next = vec_select(sound, x + step, fallback);

    const vec tolerance = root_tolerance * scale;
    /* A last point on a far steeper stretch makes any curve look straight. */
    const vec_bits alike = (vec_bits)(vec_abs(inverse_slope - slope_before) <
                                      trusted_change * inverse_slope);
    const vec_bits close =
        sound & ((vec_bits)(vec_abs(newton) < last_newton * tolerance) |
                 (curved & alike & (vec_bits)(vec_abs(last_term) < tolerance) &
                  (vec_bits)(vec_abs(bend) < last_bend * tolerance)));
    const vec narrowest = least_bracket * tolerance + rounding * vec_abs(x);
    const vec_bits hopeless = (vec_bits)(low > range.highest * scale) |
                              (vec_bits)(high < range.lowest * scale) |
                              (vec_bits)(high - low < narrowest);
    const vec open = vec_load(at->open + i);
    const vec change = gap * ((2 * gap_before + gap) * third - 2 * second);
    const vec at_root = inverse_slope + vec_select(curved, change, zero);
    const vec now_open = vec_select(close | hopeless, zero, open);
    vec_store(at->inverse_slope + i,
              VEC_IF(open > 0, vec_select(close, at_root, zero),
                     vec_load(at->inverse_slope + i)));
    vec_store(at->x + i, VEC_IF(open > 0, next, x));
    vec_store(at->open + i, now_open);
    vec_store(at->low + i, low);
    vec_store(at->high + i, high);
    vec_store(at->x_before + i, x);
    vec_store(at->gap_before + i, gap);
    vec_store(at->slope_before + i, inverse_slope);
    still_open += now_open;
  }
  return (int)vec_total(still_open);
}
