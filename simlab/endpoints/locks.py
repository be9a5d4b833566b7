"""VISA's exclusive and shared locks on one instrument (VPP-4.3 §3.6.2.1)."""

from dataclasses import dataclass, field


@dataclass
class Lock:
    """A holder is a link or a session. One of those who share the lock may also take it exclusively."""

    exclusive: object = None
    shared: set[object] = field(default_factory=set)
    key: bytes = b""

    def admits(self, holder: object) -> bool:
        """Whether it may use the instrument."""
        if self.exclusive is not None:
            return self.exclusive is holder
        return not self.shared or holder in self.shared

    def take(self, holder: object, key: bytes = b"") -> bool:
        """The shared lock of this key, or without one the exclusive lock. False if it cannot be had now."""
        if not key:
            if granted := self.admits(holder):
                self.exclusive = holder
        elif granted := self.exclusive in (None, holder) and (not self.shared or key == self.key):
            self.shared.add(holder)
            self.key = key
        return granted

    def release(self, holder: object) -> None:
        """Give up both kinds."""
        self.shared.discard(holder)
        if self.exclusive is holder:
            self.exclusive = None
