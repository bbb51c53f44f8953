/** The offline HTML page of a history or an experiment. */
@Internal
@NullMarked
package org.wellworn.report;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
