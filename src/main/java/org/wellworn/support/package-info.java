/** Internal. Errors, text decoding and durable files, for every layer. */
@NullMarked
package org.wellworn.support;

import org.jspecify.annotations.NullMarked;
