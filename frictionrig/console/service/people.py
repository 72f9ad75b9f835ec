"""The users of a data folder, their roles and their passwords."""

import hashlib
import hmac
import secrets
import threading
import unicodedata
from collections import OrderedDict
from dataclasses import dataclass
from pathlib import Path
from time import monotonic
from typing import Literal

from pydantic import BaseModel, ValidationError

from calibration.errors import InputError
from calibration.userfiles import derived_file
from experiments.records.names import name_key
from frictionrig.console.service.library import OWN_FOLDER, write_through
from frictionrig.console.service.refusal import Refusal

Role = Literal["operator", "engineer"]

MIN_PASSWORD = 8
COST = (2**15, 8, 3)  # scrypt's N, r and p: 32 MiB, one of the settings that OWASP lists
FREE_TRIES, LONGEST_WAIT_S = 3, 900.0
REMEMBERED = 10_000  # names and addresses that have guessed wrong


@dataclass(frozen=True)
class User:
    name: str
    role: Role


class _Account(BaseModel):
    name: str
    role: Role
    cost: tuple[int, int, int]
    salt: str
    scrypt: str


class _UsersFile(BaseModel):
    format: Literal[1] = 1
    users: list[_Account]


class People:
    """The file is read once, so that losing it cannot open a running service to everyone."""

    def __init__(self, data: Path) -> None:
        self._path = data / OWN_FOLDER / "users.json"
        self._accounts = {name_key(account.name): account for account in _read(self._path)}
        self._lock = threading.Lock()  # also lets one password be hashed at a time
        self._wrong: OrderedDict[tuple[str, str], tuple[int, float]] = OrderedDict()

    def users(self) -> list[User]:
        return [User(it.name, it.role) for _, it in sorted(self._accounts.items())]

    def find(self, name: str) -> User | None:
        account = self._accounts.get(name_key(name))
        return User(account.name, account.role) if account else None

    def add(self, name: str, role: Role, password: str) -> User:
        with self._lock:
            if self.find(name):
                raise _beside("name", f"There is already a user named {name}.")
            self._store(name, _account(name, role if self._accounts else "engineer", password))
            return self._known(name)

    def change(self, name: str, role: Role | None, password: str | None) -> User:
        with self._lock:
            user = self._known(name)
            old = self._accounts[name_key(name)]
            account = _account(user.name, user.role, password) if password is not None else old
            self._store(name, account.model_copy(update={"role": role or user.role}))
            return self._known(name)

    def remove(self, name: str) -> User:
        with self._lock:
            user = self._known(name)
            self._store(user.name, None)
            return user

    def check(self, name: str, password: str, address: str) -> User:
        """Each wrong guess at a name from one address doubles the wait for the next."""
        guesser = name_key(name), address
        with self._lock:
            count, until_s = self._wrong.get(guesser, (0, 0.0))
            if (wait_s := until_s - monotonic()) > 0:
                raise Refusal("too_many_tries", f"Too many wrong tries. Wait {wait_s + 0.5:.0f} s.")
            # An unknown name costs as much as a known one, so that the time tells nothing.
            account = self._accounts.get(name_key(name))
            given = _hash(
                password, account.salt if account else "", account.cost if account else COST
            )
            self._wrong.pop(guesser, None)
            if account and hmac.compare_digest(given, account.scrypt):
                return User(account.name, account.role)
            wait_s = 0 if count + 1 < FREE_TRIES else min(2 ** min(count, 20), LONGEST_WAIT_S)
            self._wrong[guesser] = count + 1, monotonic() + wait_s
            if len(self._wrong) > REMEMBERED:
                self._wrong.popitem(last=False)
        raise Refusal("needs_login", "The name or the password is wrong.")

    def _known(self, name: str) -> User:
        if user := self.find(name):
            return user
        raise Refusal("not_found", f"There is no user named {name}.")

    def _store(self, name: str, account: _Account | None) -> None:
        accounts = {key: it for key, it in self._accounts.items() if key != name_key(name)}
        accounts |= {name_key(name): account} if account else {}
        if not any(it.role == "engineer" for it in accounts.values()):
            raise Refusal("conflict", f"{name} is the last engineer. Add another one first.")
        with derived_file(self._path, [".json"]) as temporary:
            temporary.chmod(0o600)
            text = _UsersFile(users=list(accounts.values())).model_dump_json(indent=1)
            write_through(temporary, "wb", text)
        self._accounts = accounts


def _read(path: Path) -> list[_Account]:
    try:
        return _UsersFile.model_validate_json(path.read_bytes()).users
    except (FileNotFoundError, NotADirectoryError):
        return []
    except (OSError, ValidationError) as error:
        raise InputError(
            f"{path}: the list of users cannot be read. Restore it from a backup, or delete it "
            "and add the users again."
        ) from error


def _account(name: str, role: Role, password: str) -> _Account:
    if len(password) < MIN_PASSWORD:
        raise _beside("password", f"A password needs {MIN_PASSWORD} characters or more.")
    salt = secrets.token_hex(16)
    return _Account(name=name, role=role, cost=COST, salt=salt, scrypt=_hash(password, salt, COST))


def _hash(password: str, salt: str, cost: tuple[int, int, int]) -> str:
    n, r, p = cost
    typed = unicodedata.normalize("NFKC", password).encode(errors="replace")
    return hashlib.scrypt(typed, salt=bytes.fromhex(salt), n=n, r=r, p=p, maxmem=256 * n * r).hex()


def _beside(field: str, message: str) -> Refusal:
    return Refusal("bad_input", message, {field: message})
