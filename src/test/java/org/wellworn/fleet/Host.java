package org.wellworn.fleet;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;
import org.wellworn.support.Disk;

/** One host of a test's fleet: a home, a login, and a path of its own for the program "p". */
record Host(Lab lab, String name, String url) {
  private static byte[] binary;

  /** The bytes of kinds.c, which always gains from a layout and is slow to compile. */
  static synchronized byte[] binary(Lab lab) throws IOException {
    if (binary == null) {
      binary = Files.readAllBytes(lab.compile("kinds.c", "-O1"));
    }
    return binary;
  }

  Path home() {
    return lab.home().resolve(name);
  }

  Path program() {
    return lab.file(name + "/p");
  }

  /** Puts the program at this host's path, and adds it. */
  Host add() throws IOException {
    Files.createDirectories(program().getParent());
    Disk.write(program(), 0755, binary(lab));
    ok("add", "p", program());
    return this;
  }

  Call call(Object... words) {
    return lab.wellworn(words).env("WELLWORN_HOME", home().toString()).env("WELLWORN_STORE", url);
  }

  /** Prepares a command of a shell or service that lacks WELLWORN_STORE. */
  Call withoutStore(Object... words) {
    Stream<Object> start = Stream.of("env", "-u", "WELLWORN_STORE", Lab.WELLWORN);
    return lab.call(Stream.concat(start, Stream.of(words)).toArray())
        .env("WELLWORN_HOME", home().toString());
  }

  Call.Result ok(Object... words) throws IOException {
    return call(words).ok();
  }

  /** Runs the program, and returns its output. */
  String run(String side) throws IOException {
    return ok("run", "p", "--", side, "20").out();
  }

  JsonNode status() throws IOException {
    return ok("status", "p", "--json").json();
  }

  Path served() throws IOException {
    return Path.of(ok("path", "p").out().strip());
  }

  /** What would be started now, without asking the database. */
  Path planned() throws IOException {
    return new Host(lab, name, "").served();
  }

  void set(String settings) throws IOException {
    Files.writeString(Disk.folder(home()).resolve("settings.toml"), settings);
  }
}
