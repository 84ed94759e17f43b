#include "numeric/table.h"

#include <float.h>

#include "numeric/polynomial.h"

#define SIMD_KERNELS "numeric/table_kernels.h"
#include "numeric/simd_each.h"

enum { FEWEST_BITS = 2, MOST_BITS = 7 }; /* 4 to 128 pieces an octave */
/* A piece is sampled at its middle, as a check, and at its nodes. It shares the
 * last node with the next piece. */
enum { SAMPLES = TABLE_TERMS };

/* Far below any sampling error; outside the core, three digits are given up. */
static const double usual_tolerance = 5e-9, outer_slack = 1000;
static const double rounding = 64 * DBL_EPSILON; /* of the source's values */

/* The value of 1 + |t| where a piece begins. */
static double piece_start(int bits, int piece) {
  const int within = piece & ((1 << bits) - 1);
  const uint64_t exponent = (uint64_t)(1023 + (piece >> bits)) << 52,
                 pattern = exponent | (uint64_t)within << (52 - bits);
  double start;
  memcpy(&start, &pattern, sizeof start);
  return start;
}

static int count_pieces(int bits, double range) {
  int exponent;
  const double mantissa = frexp(1 + range, &exponent);
  return ((exponent - 1) << bits) + (int)ldexp(2 * mantissa - 1, bits) + 1;
}

static void place_samples(double *t, const interpolator *rule, int bits,
                          int pieces, double sign) {
  for (int piece = 0; piece < pieces; piece++, t += SAMPLES) {
    const double start = piece_start(bits, piece);
    const double half = (piece_start(bits, piece + 1) - start) / 2;
    for (int k = 0; k < TABLE_TERMS - 1; k++)
      t[k] = sign * (start - 1 + half * (1 + rule->node[k]));
    t[SAMPLES - 1] = sign * (start - 1 + half);
  }
  *t = sign * (piece_start(bits, pieces) - 1);
}

/* Fits one piece, and returns its error as a shift in log(1 + |t|). */
static double fit_piece(double *coefficients, const interpolator *rule,
                        const double *samples, int bits, double negligible) {
  double values[TABLE_TERMS];
  memcpy(values, samples, sizeof values);
  values[TABLE_TERMS - 1] = samples[SAMPLES];
  interpolator_fit(rule, values, coefficients);
  const double middle = samples[SAMPLES - 1];
  const double miss =
      fabs(coefficients[0] - middle) - rounding * fabs(middle) - negligible;
  return miss <= 0 ? 0 : miss / (fabs(coefficients[1]) * (2 << bits));
}

/* Fills the pieces on the side of `sign`, and notes if all are accurate. */
static status tabulate_side(table *out, double *samples,
                            const table_source *source,
                            const interpolator *rule, int sign,
                            bool *accurate) {
  const double core = sign > 0 ? source->core.highest : -source->core.lowest;
  const double tolerance =
      source->tolerance > 0 ? source->tolerance : usual_tolerance;
  const int pieces = count_pieces(out->bits, sign > 0 ? source->range.highest
                                                      : -source->range.lowest);
  *(sign > 0 ? &out->highest : &out->lowest) =
      sign * (nextafter(piece_start(out->bits, pieces), 0) - 1);
  place_samples(samples, rule, out->bits, pieces, sign);
  TRY(source->evaluate(source->data, samples, pieces * SAMPLES + 1));
  for (int piece = 0; piece < pieces; piece++) {
    const double error = fit_piece(
        out->coefficients + (size_t)(2 * piece + (sign < 0)) * TABLE_TERMS,
        rule, samples + (size_t)piece * SAMPLES, out->bits, source->negligible);
    if (isnan(error))
      return STATUS_NO_TABLE;
    if (piece_start(out->bits, piece) - 1 <= core)
      out->error = fmax(out->error, error);
    else if (!source->lax && error > outer_slack * tolerance)
      *accurate = false;
  }
  *accurate = *accurate && out->error <= tolerance;
  return STATUS_OK;
}

status table_build(table *out, arena *memory, const table_source *source) {
  const double range = fmax(source->range.highest, -source->range.lowest);
  if (!(source->range.lowest <= 0 && source->range.highest >= 0 &&
        range < 0x1p1000))
    return STATUS_NO_TABLE;
  interpolator rule;
  interpolator_init(&rule, TABLE_TERMS);
  bool accurate = false;
  for (int bits = max_int(FEWEST_BITS, source->fewest_bits);
       !accurate && bits <= MOST_BITS; bits++) {
    const int pieces = count_pieces(bits, range);
    double *samples = ARENA_NEW(memory, double, (pieces * SAMPLES + 1));
    *out = (table){.bits = bits};
    out->coefficients = ARENA_NEW(memory, double, 2 * pieces * TABLE_TERMS);
    TRY(arena_status(memory));
    accurate = true;
    TRY(tabulate_side(out, samples, source, &rule, 1, &accurate));
    if (accurate || bits == MOST_BITS)
      TRY(tabulate_side(out, samples, source, &rule, -1, &accurate));
  }
  return STATUS_OK;
}

double table_at(const table *function, double t) {
  double lanes[BLOCK_PADDING] = {t};
  table_row(lanes, function, lanes, 1);
  return lanes[0];
}

void table_row(double *out, const table *function, const double *t, int count) {
  SIMD_CALL(look_up, out, NULL, function, t, count);
}

void table_row_slope(double *out, double *slope, const table *function,
                     const double *t, int count) {
  SIMD_CALL(look_up, out, slope, function, t, count);
}

status table_of_quantiles(table *out, arena *memory, table_function *evaluate,
                          const void *data) {
  const span core = {-0x1p39, 0x1p39}; /* tail probabilities down to 1e-12 */
  const table_source source = {evaluate, data, core,
                               .range = TABLE_UNIFORM_RANGE};
  return table_build(out, memory, &source);
}

double *table_uniform_logits(double *t, int count) {
  for (int i = 0; i < count; i++)
    t[i] = copysign(log1p(2 * fabs(t[i])), t[i]);
  return t;
}

void table_quantiles(double *out, const table *quantile, const double *uniforms,
                     int count) {
  SIMD_CALL(stretch, out, uniforms, count);
  table_row(out, quantile, out, count);
}

status table_constant(table *out, arena *memory, double value) {
  *out = (table){.coefficients = ARENA_NEW(memory, double, 2 * TABLE_TERMS)};
  TRY(arena_status(memory));
  out->coefficients[0] = out->coefficients[TABLE_TERMS] = value;
  return STATUS_OK;
}

enum { PACKED_BITS, PACKED_LOWEST, PACKED_HIGHEST, PACKED_COEFFICIENTS };

size_t table_packed_size(const table *function) {
  const double range = fmax(function->highest, -function->lowest);
  return PACKED_COEFFICIENTS +
         (size_t)2 * TABLE_TERMS * count_pieces(function->bits, range);
}

status table_keep(table *function, arena *memory) {
  const size_t size = table_packed_size(function) - PACKED_COEFFICIENTS;
  double *kept = ARENA_NEW(memory, double, size);
  TRY(arena_status(memory));
  function->coefficients =
      memcpy(kept, function->coefficients, size * sizeof(double));
  return STATUS_OK;
}

void table_pack(double *out, const table *function) {
  out[PACKED_BITS] = function->bits;
  out[PACKED_LOWEST] = function->lowest;
  out[PACKED_HIGHEST] = function->highest;
  memcpy(out + PACKED_COEFFICIENTS, function->coefficients,
         (table_packed_size(function) - PACKED_COEFFICIENTS) * sizeof(double));
}

status table_unpack(table *out, arena *memory, const double *packed,
                    size_t size, double location, double scale) {
  if (size < PACKED_COEFFICIENTS)
    return STATUS_INVALID;
  *out = (table){(int)clamp(packed[PACKED_BITS], 0, MOST_BITS),
                 packed[PACKED_LOWEST], .highest = packed[PACKED_HIGHEST]};
  if (!(out->lowest <= 0 && out->highest >= 0 &&
        isfinite(out->highest - out->lowest)) ||
      table_packed_size(out) != size)
    return STATUS_INVALID;
  size -= PACKED_COEFFICIENTS;
  out->coefficients = ARENA_NEW(memory, double, size);
  TRY(arena_status(memory));
  for (size_t k = 0; k < size; k++)
    out->coefficients[k] = scale * packed[PACKED_COEFFICIENTS + k];
  for (size_t k = 0; k < size; k += TABLE_TERMS)
    out->coefficients[k] += location;
  return STATUS_OK;
}
