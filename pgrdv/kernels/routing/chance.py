"""Random numbers inside kernels, from a state that the caller owns: Steele, Lea and Flood's SplitMix64."""

from typing import Any

import numpy as np

from pgrdv.kernels.jit import I1, inline

_GAMMA, _FIRST, _SECOND = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


def new_dice(rng: np.random.Generator) -> I1:
    return rng.integers(2**63, size=1)


@inline
def scramble(number: Any) -> Any:
    """64 well-mixed bits, unsigned, for any integer."""
    z = np.uint64(number) + _GAMMA
    z = (z ^ (z >> np.uint64(30))) * _FIRST
    z = (z ^ (z >> np.uint64(27))) * _SECOND
    return z ^ (z >> np.uint64(31))


@inline
def uniform(dice: I1) -> float:
    """From zero up to, but not including, one."""
    dice[0] = np.int64(np.uint64(dice[0]) + _GAMMA)
    return np.int64(scramble(dice[0]) >> np.uint64(11)) * 2.0**-53


@inline
def below(dice: I1, count: int) -> int:
    return int(uniform(dice) * count)


@inline
def allowance(dice: I1, temperature: float) -> float:
    """By how much a change may be for the worse, and still be taken: the Metropolis rule."""
    return -temperature * np.log(1.0 - uniform(dice))
