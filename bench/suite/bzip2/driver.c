/*
 * bzip2 [--repeat N] [--level 1-9] compress|decompress|decompress-small FILE
 *
 * Writes the result once, however often it is computed.
 */
#include <bzlib.h>
#include <stdbool.h>

#include "driver.h"

static void convert(const char *mode, int level, Bytes input, bool print) {
  bz_stream stream = {.next_in = input.data, .avail_in = input.size};
  bool packing = strcmp(mode, "compress") == 0, small = strcmp(mode, "decompress-small") == 0;
  if (!packing && !small && strcmp(mode, "decompress") != 0) fail(mode, "no such mode");
  int status = packing ? BZ2_bzCompressInit(&stream, level, 0, 0)
                       : BZ2_bzDecompressInit(&stream, 0, small);
  if (status != BZ_OK) fail(mode, "cannot start; is the level from 1 to 9?");
  while (status != BZ_STREAM_END) {
    char chunk[1 << 14];
    stream.next_out = chunk;
    stream.avail_out = sizeof chunk;
    status = packing ? BZ2_bzCompress(&stream, BZ_FINISH) : BZ2_bzDecompress(&stream);
    if (status < 0 || (status == BZ_OK && stream.avail_out > 0)) fail(mode, "damaged input");
    if (print) fwrite(chunk, 1, sizeof chunk - stream.avail_out, stdout);
  }
  packing ? BZ2_bzCompressEnd(&stream) : BZ2_bzDecompressEnd(&stream);
}

int main(int argc, char **argv) {
  char **args = argv + 1;
  int repeat = take_number(&args, "--repeat", "1");
  int level = take_number(&args, "--level", "9");
  if (argv + argc - args != 2) fail("usage", "bzip2 [--repeat N] [--level N] MODE FILE");
  Bytes input = read_all(args[1]);
  while (repeat--) convert(args[0], level, input, repeat == 0);
  return 0;
}
