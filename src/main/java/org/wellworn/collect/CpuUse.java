package org.wellworn.collect;

import java.nio.file.Path;
import java.util.OptionalLong;

/**
 * The CPU time that one executable or library took.
 *
 * @param hotBytes the size of the cache lines that hold nine tenths of its samples; empty without
 *     perf, or with too few samples
 */
public record CpuUse(Path file, double seconds, OptionalLong hotBytes) {}
