/* The kernel behind stream.h. */

KERNEL void SIMD(uniforms)(stream *random, double *out, int count) {
  for (int lane = 0; lane < STREAM_LANES; lane += LANES) {
    vec_bits s[4];
    for (int word = 0; word < 4; word++)
      memcpy(&s[word], random->state[word] + lane, sizeof(vec_bits));
    for (int i = 0; i < count; i += STREAM_LANES) {
      const vec_bits sum = s[0] + s[3];
      const vec_bits bits = (sum << 23 | sum >> 41) + s[0];
      const vec_bits shifted = s[1] << 17;
      s[2] ^= s[0];
      s[3] ^= s[1];
      s[1] ^= s[2];
      s[0] ^= s[3];
      s[2] ^= shifted;
      s[3] = s[3] << 45 | s[3] >> 19;
      vec_store(out + i + lane, (vec)(bits >> 12 | BITS_OF_ONE) - BELOW_ONE);
    }
    for (int word = 0; word < 4; word++)
      memcpy(random->state[word] + lane, &s[word], sizeof(vec_bits));
  }
}
