/** A history in the formats of other tools: linkers, Graphviz and XMLBIF. */
@Internal
@NullMarked
package org.wellworn.report.export;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
