/** Makes DWARF debug info describe the code that has moved. */
@Internal
@NullMarked
package org.wellworn.elf.debug;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
