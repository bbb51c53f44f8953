package org.wellworn.profile;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import org.wellworn.support.Problem;
import org.wellworn.support.TextInput;

/** Splits the lines of an fdata file into fields, without making a string of each. */
final class FdataFields {
  private static final int SHOWN_CHARS = 40;

  private final TextInput input;
  private byte[] bytes = {};
  private int start;
  private int at;
  private int end;

  FdataFields(TextInput input) {
    this.input = input;
  }

  /** Moves to the next line that is not blank. */
  boolean nextLine() {
    while (input.next()) {
      bytes = input.bytes();
      at = input.start();
      end = input.end();
      if (hasMore()) {
        return true;
      }
    }
    return false;
  }

  boolean hasMore() {
    while (at < end && isBlank(at)) {
      at++;
    }
    return at < end;
  }

  /** Whether the next field, which must exist, starts with a digit. */
  boolean atDigit() {
    return bytes[at] >= '0' && bytes[at] <= '9';
  }

  /** Moves to the next field, which messages call {@code what}. */
  void next(String what) {
    require(what);
    int i = at;
    while (i < end && !isBlank(i)) {
      i += bytes[i] == '\\' ? 2 : 1;
    }
    if (i > end) {
      throw truncated("the line ends inside " + what);
    }
    at = i;
  }

  /** Moves past the next field if it is spelled like an earlier {@link #raw()} one. */
  boolean skipIf(byte[] raw) {
    require("a function's name");
    int stop = at + raw.length;
    if (stop < end && isBlank(stop) && Arrays.equals(bytes, at, stop, raw, 0, raw.length)) {
      at = stop;
      return true;
    }
    return false;
  }

  /** The current field as it is spelled. */
  byte[] raw() {
    return Arrays.copyOfRange(bytes, start, at);
  }

  /** The current field with its escapes undone. */
  String text() {
    return unescape(new String(bytes, start, at - start, UTF_8));
  }

  static String unescape(String text) {
    return text.indexOf('\\') < 0 ? text : text.replaceAll("(?s)\\\\(.)", "$1");
  }

  /** Reads an unsigned number of 64 bits. Those from 2^63 up become {@link Long#MAX_VALUE}. */
  long number(String what, int radix) {
    next(what);
    long value = 0;
    for (int i = start; i < at; i++) {
      int digit = Character.digit(bytes[i], radix);
      if (digit < 0) {
        throw unexpected(what);
      }
      if (value >>> 59 != 0
          && Long.compareUnsigned(value, Long.divideUnsigned(-1L - digit, radix)) > 0) {
        throw unexpected(what + " below 2^64");
      }
      value = value * radix + digit;
    }
    return value < 0 ? Long.MAX_VALUE : value;
  }

  void endLine() {
    if (hasMore()) {
      next("a surplus field");
      throw unexpected("the end of the line");
    }
  }

  /** The current field is not what the format has here. */
  Problem unexpected(String expected) {
    String found = text().replaceAll("\\p{Cc}", "?");
    String shown = found.length() > SHOWN_CHARS ? found.substring(0, SHOWN_CHARS) + "..." : found;
    return problem(
        "expected " + expected + ", but found '" + shown + "'",
        "Check that this is a profile in BOLT's fdata format; if it is damaged, record it again.");
  }

  Problem problem(String cause, String fix) {
    return input.problem(input.lineNumber(), cause, fix);
  }

  private void require(String what) {
    if (!hasMore()) {
      throw truncated("the line ends before " + what);
    }
    start = at;
  }

  private Problem truncated(String cause) {
    return problem(cause + ", so the file looks truncated", "Copy or record the profile again.");
  }

  private boolean isBlank(int index) {
    return bytes[index] == ' ' || bytes[index] == '\t';
  }
}
