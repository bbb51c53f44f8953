package org.wellworn.lab;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;

/** A stripped executable, {@code tool}, that does half of its work in a stripped library. */
public final class TwoFiles {
  /** Rounds for about a tenth of a second of CPU time. */
  public static final int ROUNDS = 10_000;

  private static final String BUILD =
      """
      set -e
      gcc -O1 -fPIC -c -Dmain=own_main "$SOURCES/kinds.c" -o own.o
      objcopy --redefine-sym own_main=library_main own.o library.o
      objcopy --keep-global-symbol=own_main own.o
      objcopy --keep-global-symbol=library_main library.o
      gcc -shared -s library.o -o libwork.so
      gcc -O1 -s "$SOURCES/two_files.c" own.o -L. -lwork -Wl,-rpath,'$ORIGIN' -o tool
      """;

  private TwoFiles() {}

  /** Builds {@code tool} and {@code libwork.so} in the lab's working folder. */
  public static void build(Lab lab) throws IOException {
    lab.shell(BUILD).env("SOURCES", Lab.source("").toString()).ok();
  }

  /** The release of each file in a status, by its file name. */
  public static Map<String, Integer> releases(JsonNode status) {
    Map<String, Integer> releases = new TreeMap<>();
    for (JsonNode file : status.get("files")) {
      releases.put(
          Path.of(file.get("path").asText()).getFileName().toString(), file.get("release").asInt());
    }
    assertThat(releases).hasSameSizeAs(status.get("files"));
    return releases;
  }
}
