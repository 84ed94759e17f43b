/* Which of many targets get an importance density of their own. */
#ifndef SISRISK_SAMPLING_COMMON_TUNING_TARGETS_H
#define SISRISK_SAMPLING_COMMON_TUNING_TARGETS_H

/* Each costs every draw another density. With fewer, the targets between two of
 * them are served worse. */
enum { MOST_TUNING_TARGETS = 6 };

/* Chooses the targets that are nearest to evenly spaced values of `rarity`, at
 * least `spacing` apart, with the commonest first. If one target will do, it is
 * tuning_target_at(if_one). Returns their number, which is at most `most`. */
int tuning_targets_choose(int *chosen, const double *rarity, int count,
                          double spacing, int most, double if_one);
/* The target nearest to the fraction `along` of the way from the commonest to
 * the rarest. */
int tuning_target_at(const double *rarity, int count, double along);

#endif
