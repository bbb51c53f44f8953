/** Internal. ELF facts, and the only code that knows BOLT's flags, messages and tables. */
@NullMarked
package org.wellworn.binary;

import org.jspecify.annotations.NullMarked;
