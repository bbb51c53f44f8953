/** Internal. The command line: the only code that prints, beside reports and experiments. */
@NullMarked
package org.wellworn.cli;

import org.jspecify.annotations.NullMarked;
