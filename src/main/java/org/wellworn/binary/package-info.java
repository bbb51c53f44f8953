/** ELF facts, and the only code that knows BOLT's flags, messages and tables. */
@Internal
@NullMarked
package org.wellworn.binary;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
