/**
 * The default model of a program's input history. Start at {@link
 * org.wellworn.model.adaptive.AdaptiveHistory}. The package uses no files, clock or randomness.
 */
@NullMarked
package org.wellworn.model.adaptive;

import org.jspecify.annotations.NullMarked;
