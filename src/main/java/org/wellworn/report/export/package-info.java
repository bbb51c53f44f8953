/** A history in the formats of other tools: linkers, Graphviz and XMLBIF. */
@NullMarked
package org.wellworn.report.export;

import org.jspecify.annotations.NullMarked;
