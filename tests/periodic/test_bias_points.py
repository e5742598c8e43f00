import numpy as np

from afeflow.periodic._linearisation.bias_points import at_reversals, choose_chords


def test_nothing_is_interpolated_across_a_reversal_of_drain_and_source():
    drain = np.linspace(-1e-3, 1e-3, 20)
    path = np.column_stack([drain, np.full(20, 0.8), np.zeros(20)])
    chords = choose_chords(path[None], np.linspace(0, 1, 20), 1e-2, at_reversals(drain[None]))
    before, after, along = (each[0] for each in chords)
    jumping = np.sign(drain)
    assert np.allclose(jumping[before] + along * (jumping[after] - jumping[before]), jumping)
    assert len({*before, *after}) < 8
