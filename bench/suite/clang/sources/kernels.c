/* Numeric loops, for the vectorizer and the unroller. */
#include <stddef.h>
#include <stdint.h>

void smooth_N(float *restrict out, const float *restrict in, size_t n) {
  for (size_t i = 1; i + 1 < n; i++) out[i] = 0.25f * (in[i - 1] + in[i + 1]) + 0.5f * in[i];
}

void rotate_N(double out[restrict 3], const double matrix[3][3], const double point[3]) {
  for (int row = 0; row < 3; row++) {
    out[row] = 0;
    for (int k = 0; k < 3; k++) out[row] += matrix[row][k] * point[k];
  }
}

uint32_t checksum_N(const uint8_t *bytes, size_t n) {
  uint32_t crc = ~0u;
  while (n--) {
    crc ^= *bytes++;
    for (int bit = 0; bit < 4; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc;
}
