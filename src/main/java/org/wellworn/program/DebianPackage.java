package org.wellworn.program;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.wellworn.support.KeyValues;
import org.wellworn.support.Subprocess;

/** A package in dpkg's database. Where there is no dpkg, no file has one. */
public record DebianPackage(String name) {
  private static Path note(ProgramFolder folder) {
    return folder.root().resolve("package");
  }

  /** The package that had put a program at its path when it was last installed. */
  public static Optional<DebianPackage> of(ProgramFolder folder) throws IOException {
    return KeyValues.read(note(folder)).map(facts -> new DebianPackage(facts.text("name")));
  }

  /** Notes which package owns a program's path, if any does. */
  public static void note(ProgramFolder folder, Path path) throws IOException {
    Optional<DebianPackage> owner = owning(path);
    if (owner.isPresent()) {
      new KeyValues(Map.of("name", owner.get().name)).write(note(folder));
    } else {
      Files.deleteIfExists(note(folder));
    }
  }

  /** A package may list /bin/sh for what is /usr/bin/sh. */
  private static List<String> spellings(Path path) {
    return Stream.of(
            path.toString(), path.toString().replaceFirst("^/usr(?=/(s?bin|lib\\w*)/)", ""))
        .distinct()
        .toList();
  }

  private static List<String> query(String... words) throws IOException {
    Subprocess.Result result =
        Subprocess.capture(
            Subprocess.of(Stream.concat(Stream.of("dpkg-query"), Stream.of(words)).toList()));
    return result.succeeded() ? result.output().lines().toList() : List.of();
  }

  /** The package that lists a path. */
  public static Optional<DebianPackage> owning(Path path) throws IOException {
    for (String spelling : spellings(path)) {
      Pattern owners = Pattern.compile("([^\\s,]+)(, \\S+)*: " + Pattern.quote(spelling));
      for (String line : query("--search", spelling.replaceAll("[\\[*?\\\\]", "\\\\$0"))) {
        Matcher match = owners.matcher(line);
        if (match.matches()) {
          return Optional.of(new DebianPackage(match.group(1)));
        }
      }
    }
    return Optional.empty();
  }

  /** Whether dpkg is in the middle of installing or removing it. */
  public boolean isChanging() throws IOException {
    return query("--show", "--showformat=${db:Status-Status}\n", name).stream()
        .anyMatch(status -> status.matches("half-.*|unpacked"));
  }

  /** Whether the file at a path has the bytes that the package ships there. */
  public boolean shipped(Path path) throws IOException {
    String digest = md5(path);
    List<String> lines = query("--control-show", name, "md5sums");
    return spellings(path).stream().anyMatch(it -> lines.contains(digest + "  " + it.substring(1)));
  }

  private static String md5(Path file) throws IOException {
    try (var in =
        new DigestInputStream(Files.newInputStream(file), MessageDigest.getInstance("MD5"))) {
      in.transferTo(OutputStream.nullOutputStream());
      return HexFormat.of().formatHex(in.getMessageDigest().digest());
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java has MD5", e);
    }
  }
}
