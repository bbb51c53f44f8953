/**
 * The Bayesian-network model of a program's input history, after Assis, Fernandes and Barbosa,
 * "Modeling the Input History of Programs for Improved Instruction-Memory Performance" (2004).
 * Equation and step numbers are that paper's.
 *
 * <pre>{@code
 * PaperHistory history = new PaperHistory();
 * history.fold(profile, seconds, PaperSettings.DEFAULT); // once for each run
 * Solution solution = PaperNetwork.solve(history, "main", PaperSettings.DEFAULT, done -> {});
 * }</pre>
 *
 * <p>Nothing here reads a file or a clock, and equal inputs and seeds give equal results.
 */
@NullMarked
package org.wellworn.model.paper;

import org.jspecify.annotations.NullMarked;
