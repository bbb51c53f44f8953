package org.wellworn.collect;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.wellworn.formats.PerfFiles;
import org.wellworn.support.Disk;
import org.wellworn.support.Problem;
import org.wellworn.support.Progress;

/** The files that the arguments of an import stand for. */
final class ProfileFiles {
  private static final Pattern PIECE = Pattern.compile("\\d+|\\D+");

  private ProfileFiles() {}

  /** Each folder becomes its files, but not the hidden ones, with run2 before run10. */
  static List<Path> expand(List<Path> arguments, Progress progress) throws IOException {
    List<Path> files = new ArrayList<>();
    for (Path argument : arguments) {
      if (isStandardInput(argument) || !isFolderOfRuns(argument)) {
        files.add(argument);
        continue;
      }
      List<Path> inside = new ArrayList<>();
      for (Path entry : Disk.list(argument)) {
        boolean hidden = name(entry).startsWith(".");
        if (!hidden && isFolderOfRuns(entry)) {
          progress.note("The folder " + entry + " is left out; name it to import its files.");
        } else if (!hidden) {
          inside.add(entry);
        }
      }
      if (inside.isEmpty()) {
        throw new Problem(argument + " holds no files", "Name a profile, or a folder of them.");
      }
      inside.sort(Comparator.comparing(ProfileFiles::name, ProfileFiles::compareNaturally));
      files.addAll(inside);
    }
    return files;
  }

  private static boolean isFolderOfRuns(Path path) throws IOException {
    return Files.isDirectory(path) && !PerfFiles.isRecording(path);
  }

  static boolean isStandardInput(Path argument) {
    return argument.toString().equals("-");
  }

  private static String name(Path file) {
    return String.valueOf(file.getFileName());
  }

  private static int compareNaturally(String one, String other) {
    List<String> ones = pieces(one);
    List<String> others = pieces(other);
    for (int i = 0; i < Math.min(ones.size(), others.size()); i++) {
      String a = ones.get(i);
      String b = others.get(i);
      boolean numbers = a.matches("\\d+") && b.matches("\\d+");
      int order = numbers ? new BigInteger(a).compareTo(new BigInteger(b)) : a.compareTo(b);
      if (order != 0) {
        return order;
      }
    }
    return Integer.compare(ones.size(), others.size());
  }

  private static List<String> pieces(String name) {
    return PIECE.matcher(name).results().map(MatchResult::group).toList();
  }
}
