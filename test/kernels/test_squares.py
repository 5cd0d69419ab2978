import numpy as np
from kernel_checks import examples, faults, local, same, seeds, unit

from pmb_tracking.kernels import squares

SIDE = 8
SQUARES = np.indices((12, 12), np.int64).reshape(2, -1) - 6


def grid():
    return np.zeros((SIDE, SIDE, 2), np.intc), np.zeros((SIDE, SIDE, 2), np.float32)


@seeds
def test_squares_count_from_the_origin_along_the_axis(seed):
    rng, origin = np.random.default_rng(seed), np.array([5e5, 5e6])
    xy, axis = origin + rng.normal(0, 50, (300, 2)), unit(rng.uniform(-4, 4))
    same(squares.squares_of(xy, origin, axis, 0.5), np.floor(local(xy - origin, axis) / 0.5))


@seeds
def test_a_square_is_passed_twice_until_another_takes_its_place(seed):
    rng, (held, times), passes, answers = np.random.default_rng(seed), grid(), {}, []
    for now in np.arange(1, 12, 0.5):
        driven = SQUARES[:, rng.integers(SQUARES.shape[1], size=20)]
        squares.note_passes(driven, held, times, now)
        for x, y in driven.T:
            place = x % SIDE, y % SIDE
            passes[place] = {(x, y): [*passes.get(place, {}).get((x, y), []), now]}
        stamps = [passes.get((x % SIDE, y % SIDE), {}).get((x, y), [0]) for x, y in SQUARES.T]
        answers.append([each[-1] - each[0] > 2 for each in stamps])
        same(squares.passed_twice(SQUARES, held, times, 2), answers[-1])
    assert (np.diff(np.array(answers, int), axis=0) < 0).any()


@examples(
    {
        squares.squares_of: (np.linspace(-9, 9, 14).reshape(7, 2), np.ones(2), unit(0.3), 0.5),
        squares.note_passes: (SQUARES, *grid(), 1.0),
        squares.passed_twice: (SQUARES, grid()[0], grid()[1] + np.float32([1, 9]), 2.0),
    }
)
def test_odd_input_does_no_harm(kernel, arguments):
    assert faults(kernel, arguments) == []
