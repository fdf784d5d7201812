"""The offsets, in Hz, that are added to the radar's carrier.

Triggered radars with one slope send parallel chirps, and do not hear each other once their carriers
differ by a few IF bands. TI's chips move the start frequency by 0 to 450 MHz between frames. The
three pools share no carrier, so radars of different pools never meet, whatever they have stored.
Each pool is in the order in which it is used, with the widest spacing first.
"""

STEP = 30e6
FOUNDED = tuple(n * STEP for n in (0, 4, 2, 6))  # platoons; all but the first for want of a window
BRANCHED = tuple(n * STEP for n in (3, 5, 7, 1))  # groups that went on without a majority
SHARED = FOUNDED + BRANCHED
SOLO = tuple(n * STEP for n in (15, 13, 11, 9, 14, 12, 10, 8))
LARGEST = max(SOLO)
