from bosonfock import Oscillator, Sector, Tensor, lowest_levels


def test_a_given_angular_momentum_takes_the_place_of_the_total():
    """Two d bosons have L = 0, 2 and 4, each twice over for the spin of a spectator."""
    d, spectator = Oscillator.spherical("d", 2), Oscillator.spherical("a", "1/2")
    l = 10**0.5 * Tensor.creators(d).couple(Tensor.annihilators(d), 1)
    sector = Sector({d: 2, spectator: 1}, charges=[(l[0], 0)])
    levels = lowest_levels(l.dot(l), sector, 6, angular_momentum=l)
    assert levels.angular_momenta == (0, 0, 2, 2, 4, 4)
    assert levels.energies.round(9).tolist() == [0, 0, 6, 6, 20, 20]
