"""Random streams keyed by name, so that no draw depends on which others were made, or in what order."""

from dataclasses import dataclass
from hashlib import blake2b
from statistics import NormalDist

import numpy as np

_NORMAL = NormalDist()


@dataclass(frozen=True)
class Streams:
    """The randomness of one device in one world."""

    seed: int
    owner: str

    def generator(self, name: str) -> np.random.Generator:
        """A fresh generator. The same name always gives the same sequence."""
        return np.random.Generator(np.random.PCG64(self._key(name, 16)))

    def uniform(self, name: str) -> float:
        """One draw from the open interval (0, 1). A generator would cost ten times as much."""
        return ((self._key(name, 8) >> 12) + 0.5) / 2**52

    def normal(self, name: str) -> float:
        """One standard normal draw."""
        return _NORMAL.inv_cdf(self.uniform(name))

    def _key(self, name: str, size: int) -> int:
        return int.from_bytes(blake2b(f"{self.seed}\0{self.owner}\0{name}".encode(), digest_size=size).digest())
