"""The goals that a path meets, in order."""

import numpy as np

from ltl_semantic_planner.plan import Visit
from ltl_semantic_planner.risk.certificate import Certificate, witnesses_at
from ltl_semantic_planner.risk.grounding import ROBOT
from ltl_semantic_planner.risk.query import Query


def visits_of(query: Query, certificate: Certificate) -> tuple[Visit, ...]:
    """Return a visit for each pose at which the path begins to rely on being somewhere."""
    begins = certificate.relied.copy()
    begins[1:] &= ~certificate.relied[:-1]
    visits = []
    for pose, index in np.argwhere(begins).tolist():
        atom, positive, _ = query.task.normal_form.propositions[index]
        if positive and atom.kind != "is":
            sources = query.grounding.source[witnesses_at(certificate, pose, index)].tolist()
            ids = (query.world.landmarks[source].id for source in sources if source != ROBOT)
            visits.append(Visit(pose, atom.text, tuple(ids)))
    return tuple(visits)
