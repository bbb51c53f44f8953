package org.wellworn.serve;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import org.wellworn.program.InstrumentedCopy;
import org.wellworn.program.ProgramFolder;
import org.wellworn.support.Disk;
import org.wellworn.support.Installation;

/** Keeps the plan and the executables that a launcher chooses from beside its path. */
record LauncherFiles(ServedRelease served, Sidecars sidecars) {
  void write() throws IOException {
    sidecars.create();
    if (!Files.exists(sidecars.file(Sidecars.ORIGINAL))) {
      sidecars.place(Sidecars.ORIGINAL, served.original());
    }
    Path original = sidecars.link(Sidecars.ORIGINAL);
    Plan plan = served.plan();
    Set<String> labels = new HashSet<>();
    int release = served.program().release();
    for (int variant = 0; variant < served.executables().size(); variant++) {
      Path executable = served.executables().get(variant);
      String label = ProgramFolder.label(release, variant);
      labels.add(label);
      Files.deleteIfExists(sidecars.folder().resolve(label).resolve(".superseded"));
      boolean placeable = release > 0 && Files.isRegularFile(executable);
      plan.putExecutable(
          "serve-" + variant, placeable ? sidecars.place(label, executable) : original);
    }
    Optional<InstrumentedCopy> copy = served.inPlace();
    if (copy.isPresent() && served.recordsInPlace()) {
      String label = Sidecars.labelOf(copy.get());
      labels.add(label);
      plan.putExecutable("in-place", sidecars.place(label, copy.get().executable()));
    }
    Path recorder = sidecars.folder().resolve("recorder");
    Disk.write(recorder, Disk.PRIVATE_EXECUTABLE, Files.readAllBytes(Installation.nativeTool()));
    plan.putExecutable("recorder", recorder).write(sidecars.plan(), Sidecars.PUBLIC);
    sidecars.retireAllBut(labels);
  }
}
