# Text of `size` paragraphs.
BEGIN {
  for (id = 1; id <= size; id++) {
    for (n = 2 + upto(5); n > 0; n--) emit("<The|A|When|Then|Nobody|In> <words>, <and|but|so> <words>.")
    print ""
  }
}
