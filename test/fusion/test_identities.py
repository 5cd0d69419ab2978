"""No two targets share an id."""

import numpy as np

from pmb_tracking.fusion.fused_ids import make_unique
from pmb_tracking.tracking.pmb.density import Components
from pmb_tracking.tracking.pmb.track_ids import new_identity


def test_a_target_that_loses_its_id_gets_one_that_no_other_holds():
    targets = Components.of(np.ones(3), np.zeros((3, 6)), np.zeros((3, 6, 6)), id=[7, 7, new_identity(7)])
    make_unique(targets, 0.0, np.ones(3, bool))
    assert {7, new_identity(7)} < set(targets.id.tolist())
