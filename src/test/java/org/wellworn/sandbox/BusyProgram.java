package org.wellworn.sandbox;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Collectors;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

/** A build of busy.c: an executable, and the library that it finds beside itself. */
record BusyProgram(Path executable, Path library) {
  /** Builds it in a folder of the lab that any user can reach. It prints its mark for each file. */
  static BusyProgram build(Lab lab, String folder, String mark) throws IOException {
    Disk.setMode(lab.work().getParent(), 0755);
    String define = "-DMARK=\"" + mark + "\"";
    Path library =
        lab.compileAs(folder + "/libbusy.so", "busy.c", "-DLIBRARY", "-shared", "-fPIC", define);
    String[] flags = {
      define, "-pthread", "-L" + library.getParent(), "-lbusy", "-Wl,-rpath,$ORIGIN"
    };
    return new BusyProgram(lab.compileAs(folder + "/busy", "busy.c", flags), library);
  }

  /** A build with the mark "release", as private as the copies in a store. */
  static BusyProgram release(Lab lab, String folder) throws IOException {
    BusyProgram release = build(lab, folder, "release");
    Disk.setMode(release.executable, 01700);
    Disk.setMode(release.library, 01700);
    Disk.setMode(release.library.getParent(), 0700);
    return release;
  }

  /** The file offsets of a file's global functions. GNU ld makes them equal to the addresses. */
  static Map<String, Long> functions(Lab lab, Path file) throws IOException {
    return lab.call("nm", file)
        .ok()
        .out()
        .lines()
        .map(line -> line.split(" ", -1))
        .filter(words -> words[1].equals("T"))
        .collect(Collectors.toMap(words -> words[2], words -> Long.parseLong(words[0], 16)));
  }
}
