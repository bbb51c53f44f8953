package org.wellworn.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.wellworn.lab.Call;
import org.wellworn.lab.Lab;

/** A store on real mounts, in a mount namespace of the test's own. */
class MountsIT {
  @RegisterExtension final Lab lab = new Lab();

  private Call.Result inNamespace(String script) throws IOException {
    lab.compileAs("p", "branchy.c");
    // The process namespace ends the FUSE server with the script.
    return lab.call(
            "unshare", Lab.isRoot() ? "-mpf" : "-rmpf", "--mount-proc", "bash", "-ec", script)
        .env("W", Lab.WELLWORN)
        .ok();
  }

  @Test
  void noexecIsRefusedForANewStoreAndNamedForAnOldOne() throws IOException {
    Call.Result result =
        inNamespace(
            """
            mkdir disk; mount -t tmpfs disk disk; export WELLWORN_HOME=$PWD/disk/old
            $W add p p; $W run p -- a 300 >expected; $W optimize p --force
            mount -o remount,noexec disk
            $W run p -- a 300 | cmp - expected
            $W run --in-place p -- a 300 | cmp - expected
            $W exec p -- ./p a 300 | cmp - expected
            "$($W path p)" a 300 | cmp - expected
            $W doctor || echo doctor failed
            $W remove p 2>removal
            WELLWORN_HOME=$PWD/disk/new $W add p p 2>refusal || ls disk
            """);
    assertThat(result.out())
        .containsPattern("FAIL  store .*mounted noexec")
        .endsWith("doctor failed\nold\n");
    assertThat(lab.file("removal")).content().contains("Warning", "mounted noexec");
    assertThat(lab.file("refusal")).content().contains("mounted noexec", "Point WELLWORN_HOME");
  }

  @Test
  void aStoreThatMovesToARemoteFileSystemLeavesTheWriteAheadLog() throws IOException {
    assumeTrue(Files.isWritable(Path.of("/dev/fuse")), "FUSE is not available");
    Call.Result result =
        inNamespace(
            """
            mode() { od -An -tu1 -j18 -N1 disk/store/store.db | tr -d ' '; }
            mkdir disk; export WELLWORN_HOME=$PWD/disk/store
            $W add p p; mode
            mv disk real; mkdir disk; bindfs --no-allow-other real disk
            for input in a b a; do $W run p -- $input 300 >/dev/null & done; wait
            $W fold p; $W optimize p --force; mode
            $W status p; $W doctor
            # A file that is open cannot leave such a file system, and neither can its folders.
            exec 7<"$($W path p)"; $W remove p; $W add p p; $W run p -- a 300 >/dev/null
            $W status; exec 7<&-; $W remove p; ls -A disk/store/programs >left
            """);
    assertThat(result.out())
        .startsWith("2\n1\n")
        .contains("3 merged", "SQLite uses a rollback journal")
        .doesNotContain("deleted");
    assertThat(Files.readAllLines(lab.file("left"))).hasSizeLessThan(2).doesNotContain("p");
  }
}
