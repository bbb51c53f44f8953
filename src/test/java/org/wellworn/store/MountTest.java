package org.wellworn.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class MountTest {
  private static final String TABLE =
      """
      files:/home /home nfs4 rw,local_lock=all 0 0
      /dev/sda / ext4 rw 0 0
      /dev/sdb /home/my\\040disk ext4 rw 0 0
      tmpfs /home/my\\040disk tmpfs rw,noexec 0 0
      """;

  private static Mount of(String path) {
    return Mount.in(TABLE, Path.of(path));
  }

  @Test
  void theInnermostAndLatestMountCounts() {
    assertThat(of("/home/user").isRemote()).isTrue();
    assertThat(of("/home").hasOnlyLocalLocks()).isTrue();
    assertThat(of("/homeless").type()).isEqualTo("ext4");
    assertThat(of("/home/my disk/store").isRemote()).isFalse();
    assertThat(of("/home/my disk/store").obstacleFor(Path.of("store"))).isPresent();
    assertThat(of("/home/my").obstacleFor(Path.of("store"))).isEmpty();
  }
}
