/*
 * zlib [--repeat N] [--level 1-9] [--chunk BYTES] gzip|deflate|rle|huffman|inflate FILE
 *
 * Writes the result once, however often it is computed. --chunk is the output buffer's size.
 */
#include <stdbool.h>
#include <zlib.h>

#include "driver.h"

enum { GZIP_HEADER = 16, ANY_HEADER = 32, MEMORY_LEVEL = 8 };

static int start(z_stream *stream, const char *mode, int level) {
  int window = MAX_WBITS, strategy = Z_DEFAULT_STRATEGY;
  if (strcmp(mode, "inflate") == 0) return inflateInit2(stream, window + ANY_HEADER);
  if (strcmp(mode, "gzip") == 0) window += GZIP_HEADER;
  else if (strcmp(mode, "rle") == 0) strategy = Z_RLE;
  else if (strcmp(mode, "huffman") == 0) strategy = Z_HUFFMAN_ONLY;
  else if (strcmp(mode, "deflate") != 0) fail(mode, "no such mode");
  return deflateInit2(stream, level, Z_DEFLATED, window, MEMORY_LEVEL, strategy);
}

static void convert(const char *mode, int level, Bytes input, Bytes chunk, bool print) {
  z_stream stream = {.next_in = (Bytef *)input.data, .avail_in = input.size};
  bool packing = strcmp(mode, "inflate") != 0;
  int status = start(&stream, mode, level);
  while (status == Z_OK) {
    stream.next_out = (Bytef *)chunk.data;
    stream.avail_out = chunk.size;
    status = packing ? deflate(&stream, Z_FINISH) : inflate(&stream, Z_NO_FLUSH);
    if (print) fwrite(chunk.data, 1, chunk.size - stream.avail_out, stdout);
  }
  if (status != Z_STREAM_END) fail(mode, zError(status));
  packing ? deflateEnd(&stream) : inflateEnd(&stream);
}

int main(int argc, char **argv) {
  char **args = argv + 1;
  int repeat = take_number(&args, "--repeat", "1");
  int level = take_number(&args, "--level", "6");
  size_t room = take_number(&args, "--chunk", "65536");
  if (argv + argc - args != 2) fail("usage", "zlib [--repeat N] [--level N] [--chunk N] MODE FILE");
  Bytes input = read_all(args[1]), chunk = {resize(NULL, room), room};
  while (repeat--) convert(args[0], level, input, chunk, repeat == 0);
  return 0;
}
