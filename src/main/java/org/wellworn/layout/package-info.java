/** Turns a solved history into what steers the rewrite: edge labels and a function order. */
@NullMarked
package org.wellworn.layout;

import org.jspecify.annotations.NullMarked;
