package org.wellworn.program;

import java.nio.file.Path;
import java.util.List;
import org.wellworn.store.Checks;
import org.wellworn.store.Release;

/**
 * One file's part of a release that has passed its check, and has no number yet.
 *
 * @param executables the general one, then any for single workloads
 */
public record NewRelease(String file, Release draft, Checks checks, List<Path> executables) {}
