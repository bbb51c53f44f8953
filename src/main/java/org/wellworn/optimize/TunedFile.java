package org.wellworn.optimize;

import org.wellworn.program.Deployment;
import org.wellworn.program.StoredBinaries;
import org.wellworn.serve.PlanWriter;
import org.wellworn.store.History;

/** What is needed to optimize one file of a program. */
public record TunedFile(
    StoredBinaries binaries, History history, Deployment deployment, PlanWriter plans) {}
