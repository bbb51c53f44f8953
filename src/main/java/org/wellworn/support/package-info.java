/** Errors, text decoding and durable files, for every layer. */
@Internal
@NullMarked
package org.wellworn.support;

import org.jspecify.annotations.NullMarked;
