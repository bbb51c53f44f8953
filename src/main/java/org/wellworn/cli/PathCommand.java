package org.wellworn.cli;

import picocli.CommandLine.Command;

@Command(
    name = "path",
    customSynopsis = "wellworn path NAME [-- ARGS...]",
    description = "Prints the path of the executable that would serve these arguments.")
final class PathCommand extends ServedCommand {}
