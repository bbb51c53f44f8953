/**
 * The paper's section 4 for any program: play a sequence of inputs, lay the program out again and
 * again by each contender's method, and measure. {@link org.wellworn.experiment.Result} is what
 * comes of it, and {@link org.wellworn.experiment.Scores} draws the conclusions.
 */
@Internal
@NullMarked
package org.wellworn.experiment;

import org.jspecify.annotations.NullMarked;
import org.wellworn.support.Internal;
