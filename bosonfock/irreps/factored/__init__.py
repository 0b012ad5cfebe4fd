"""Direct construction with the two oscillators kept apart. No vector over the whole Fock sector is ever made.

`oscillators` measures each oscillator alone, `product` finds the irrep in their product, `levels` writes L
and O on its states, `null_spaces` finds the multiplets of each L, and `build` reads off the reduced elements.
"""
