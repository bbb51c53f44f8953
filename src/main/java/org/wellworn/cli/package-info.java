/** The command line: the only code that prints, beside reports and experiments. */
@Internal
@NullMarked
package org.wellworn.cli;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
