/** Reads and writes ELF files. */
@Internal
@NullMarked
package org.wellworn.elf;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
