/** The offline HTML page of a history or an experiment. */
@NullMarked
package org.wellworn.report;

import org.jspecify.annotations.NullMarked;
