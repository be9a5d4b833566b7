"""Who may sign in to a class. Passwords and sessions are stored only as hashes."""

import hashlib
import json
import os
import secrets
import threading
import time
import unicodedata
from pathlib import Path
from typing import Any, Literal

from calcore import InputError
from simlab.trainer.records.journal import DAMAGE, check_format

FORMAT = 1
LONGEST_NAME = 60
SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 200

Role = Literal["trainee", "instructor"]

_SCRYPT = 2**14, 8, 5  # N, r and p: one of the settings that OWASP recommends, which needs 16 MiB
_DAY = 86400.0
_SESSION = {"instructor": 0.5 * _DAY, "trainee": 30 * _DAY}
_SESSION_WITHOUT_PASSWORD = 400 * _DAY  # the longest that browsers keep a cookie
_MOST_SESSIONS = 20  # of one person
_SIZE_LIMIT = 1 << 24  # bytes


def person_name(typed: str) -> str:
    """Raises InputError if it is no name."""
    name = " ".join(unicodedata.normalize("NFC", typed).split())
    if not 0 < len(name) <= LONGEST_NAME or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise InputError(f"A name has 1 to {LONGEST_NAME} printable characters.")
    return name


def same_person(first: str, second: str) -> bool:
    """Names that differ only in letter case are one person's."""
    return first.casefold() == second.casefold()


class Accounts:
    """The file `class/accounts.json` of a progress folder. It is read again if another program has changed it."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "class" / "accounts.json"
        self._lock = threading.RLock()
        self._stamp: tuple[int, int] | None = None
        self._data: dict[str, Any] = {"format": FORMAT, "id": secrets.token_hex(4), "sessions": {}}
        self._data |= {"trainee": {}, "instructor": {}}
        self._current()

    @property
    def id(self) -> str:
        """Tells this class's cookies from those of another class on the same machine."""
        return str(self._current()["id"])

    def names(self, role: Role) -> list[str]:
        return [account["name"] for account in self._current()[role].values()]

    def exists(self, role: Role, name: str) -> bool:
        return name.casefold() in self._current()[role]

    def has_password(self, role: Role, name: str) -> bool:
        return bool(self._current()[role].get(name.casefold(), {}).get("password"))

    def create(self, role: Role, name: str, password: str) -> None:
        """A trainee's password may be empty, and then only a session that is opened now leads to the account."""
        hashed = _hashed(password) if password or role == "instructor" else None
        with self._lock:
            if self.exists(role, name):
                raise InputError(f"The name {name!r} is taken.")
            self._data[role][name.casefold()] = {"name": name, "password": hashed}
            self._save()

    def set_password(self, role: Role, name: str, password: str) -> None:
        """Makes the account if there is none, and signs it out everywhere."""
        hashed = _hashed(password)
        with self._lock:
            self._current()[role].setdefault(name.casefold(), {"name": name})["password"] = hashed
            for digest in self._sessions_of(role, name):
                del self._data["sessions"][digest]
            self._save()

    def accepts(self, role: Role, name: str, password: str) -> bool:
        if not (stored := self._current()[role].get(name.casefold(), {}).get("password")):
            return False
        try:
            _, n, r, p, salt, digest = stored.split("$")
            return secrets.compare_digest(_scrypt(password, bytes.fromhex(salt), int(n), int(r), int(p)), digest)
        except DAMAGE:
            raise InputError(f"{self.path}: the password of {name!r} is damaged, and has to be set again") from None

    def open_session(self, role: Role, name: str) -> tuple[str, int]:
        """A token for a cookie, and the seconds for which it holds."""
        token = secrets.token_urlsafe(32)
        lasts = _SESSION[role] if self.has_password(role, name) else _SESSION_WITHOUT_PASSWORD
        with self._lock:
            sessions = self._current()["sessions"]
            lapsed = [digest for digest, session in sessions.items() if session["until"] < time.time()]
            for digest in {*lapsed, *self._sessions_of(role, name)[: 1 - _MOST_SESSIONS]}:
                del sessions[digest]
            sessions[_digest(token)] = {"role": role, "key": name.casefold(), "until": round(time.time() + lasts)}
            self._save()
        return token, int(lasts)

    def signed_in(self, role: Role, token: str) -> str | None:
        """The name behind a token."""
        data = self._current()
        session = data["sessions"].get(_digest(token))
        if session and session["role"] == role and session["until"] > time.time() and session["key"] in data[role]:
            return str(data[role][session["key"]]["name"])
        return None

    def close_session(self, token: str) -> None:
        with self._lock:
            if self._current()["sessions"].pop(_digest(token), None):
                self._save()

    def _sessions_of(self, role: Role, name: str) -> list[str]:
        sessions = self._data["sessions"].items()
        return [digest for digest, session in sessions if (session["role"], session["key"]) == (role, name.casefold())]

    def _current(self) -> dict[str, Any]:
        """A damaged file is an error. Taking it for an empty one would open every name to anybody."""
        with self._lock:
            try:
                status = self.path.stat()
                if self._stamp != (status.st_mtime_ns, status.st_size):
                    self._data, self._stamp = self._read(status.st_size), (status.st_mtime_ns, status.st_size)
            except (FileNotFoundError, NotADirectoryError):
                pass
            except OSError as error:
                raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None
            return self._data

    def _read(self, size: int) -> dict[str, Any]:
        if size > _SIZE_LIMIT:
            raise InputError(f"{self.path}: larger than the limit of {_SIZE_LIMIT >> 20} MiB")
        try:
            data = dict(json.loads(self.path.read_bytes()))
            check_format(self.path, data, FORMAT)
            texts = [data["id"], *(one["name"] for role in ("trainee", "instructor") for one in data[role].values())]
            texts += [one["role"] + one["key"] for one in data["sessions"].values() if one["until"] > 0]
            if not (all(isinstance(text, str) for text in texts) and data["id"].isalnum()):
                raise ValueError
        except InputError:
            raise
        except DAMAGE:
            raise InputError(f"{self.path}: not the accounts of a class. Restore it from a backup") from None
        return data

    def _save(self) -> None:
        temporary = self.path.with_name(f".partial-{secrets.token_hex(6)}.json")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            temporary.touch(0o600, exist_ok=False)
            with temporary.open("w", encoding="ascii") as file:
                json.dump(self._data, file, indent=1)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(self.path)
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None
        finally:
            self._stamp = None  # so that what counts from now on is what the file has


def _hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise InputError(f"A password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters.")
    salt = secrets.token_bytes(16)
    return "$".join(["scrypt", *map(str, _SCRYPT), salt.hex(), _scrypt(password, salt, *_SCRYPT)])


def _scrypt(password: str, salt: bytes, n: int, r: int, p: int) -> str:
    secret = unicodedata.normalize("NFKC", password).encode(errors="replace")
    return hashlib.scrypt(secret, salt=salt, n=n, r=r, p=p, dklen=32).hex()


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
