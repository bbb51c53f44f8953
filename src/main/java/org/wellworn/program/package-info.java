/** What this host keeps of one program: its folder, binaries and saved inputs. */
@Internal
@NullMarked
package org.wellworn.program;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
