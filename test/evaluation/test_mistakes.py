"""The list of mistakes is what the figures of every road user count."""

import numpy as np
import pytest
from test_road_user_scores import on_all, street
from test_scores import STAMPS, car, outputs, track_on, truth

from pmb_tracking.evaluation import score


def test_the_mistakes_add_up_to_the_figures():
    rng = np.random.default_rng(0)

    def tracks(time):
        found = [track for track in on_all(street(time)) if rng.random() < 0.8]
        return found + [track_on(car(0, y=30.0), 9)] * (rng.random() < 0.5)

    scores = score(outputs(tracks), truth(street))
    missed, false = (sum(x.frames for x in scores.mistakes if x.is_miss == kind) for kind in (True, False))
    found = scores.wanted_all - missed
    assert missed > 10 and false / len(STAMPS) == scores.false > 0
    assert 2 * found / (scores.wanted_all + found + false) == pytest.approx(scores.f1_all)


def test_a_mistake_ends_when_it_is_put_right_but_outlasts_a_frame_with_no_label_there():
    lost = (STAMPS[3], STAMPS[4], STAMPS[6])
    lists = outputs(lambda t: [track_on(car(t), 1)] * (t not in lost) + [track_on(car(0, y=30.0), 9)])
    near = np.array([[-99, -9], [99, -9], [99, 9], [-99, 9]])
    mistakes = score(lists, truth(), dict.fromkeys(STAMPS[1::2], near)).mistakes
    assert [(x.is_miss, x.start, x.end, x.frames) for x in mistakes] == [
        (False, STAMPS[0], STAMPS[::2][-1], len(STAMPS[::2])),
        (True, STAMPS[3], STAMPS[4], 2),
        (True, STAMPS[6], STAMPS[6], 1),
    ]
