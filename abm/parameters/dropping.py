"""Taking patches, landowners, packs and links out of a scenario's tables, with all that refers to them."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from alces.abm.errors import InputError
from alces.abm.inputs.values import suggest
from alces.abm.parameters.fields import ALL
from alces.abm.parameters.movement import Links

_MEMBER = re.compile(
    rf"(?P<table>patches|landowners|surveys|wolves\.packs|patches\.[^.]+\.({'|'.join(Links._fields)}))\.(?P<name>[^.]+)",
    re.IGNORECASE,
)


def names_a_member(key: str) -> bool:
    """Return whether a key stands for a whole patch, landowner, survey, pack or link."""
    return bool(_MEMBER.fullmatch(key))


class Dropping:
    """Drops members from a scenario's tables, which it changes in place."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data
        self._emptied: list[tuple[str, str]] = []
        """The owners and packs that have lost all their patches, each with the key that lists those."""

    def drop(self, key: str, may_be_absent: bool) -> None:
        """Drop the member that a key names, or with `all` every one of its table."""
        table, _, name = key.rpartition(".")
        members = self._table(table)
        names = [member for member in members if name.casefold() in (ALL, member.casefold())]
        if not (names or may_be_absent or name.casefold() == ALL):
            hint = suggest(name, members) if members else ""
            raise InputError(f"{key} cannot be dropped, since {table} has no {name!r}. {hint}".strip())
        names = [name] if name in members else names
        self._remove(f"{table}.{each}" for each in names)
        if table.casefold() == "patches":
            self._forget_patches(set(names))

    def finish(self) -> None:
        """Drop the owners and packs that have lost all their patches, and have been given no others since."""
        self._remove(member for member, key in self._emptied if self._table(member).get(key) == ())

    def _table(self, key: str) -> dict[str, Any]:
        """Return the table at a dotted key in any letter case. It is empty if there is none."""
        table = self._data
        for part in key.split("."):
            spellings = [part] if part in table else [name for name in table if name.casefold() == part.casefold()]
            table = (table[spellings[0]] if spellings else None) or {}
        return table

    def _remove(self, keys: Iterable[str]) -> None:
        """Remove some members, with their sources and scheduled changes."""
        keys = list(keys)
        for key in keys:
            table, _, name = key.rpartition(".")
            self._table(table).pop(name, None)
        beginnings = tuple(f"{key}.".casefold() for key in keys)
        for by_key in (self._data["sources"], *self._data["changes"].values()):
            for key in [key for key in by_key if f"{key}.".casefold().startswith(beginnings)]:
                del by_key[key]

    def _forget_patches(self, gone: set[str]) -> None:
        """Remove what refers to patches that have been dropped. The moose that went there stay home."""
        self._remove(f"{table}.{name}" for table in self._tables_by_patch() for name in gone)
        for name, owner in self._data["landowners"].items():
            if owner.get("patches") is None and name in gone:
                owner["patches"] = (name,)
        holders = {f"landowners.{name}": "patches" for name in self._data["landowners"]}
        holders |= {f"wolves.packs.{name}": "territory" for name in self._table("wolves.packs")}
        for member, key in holders.items():
            if _strike(self._table(member), key, gone):
                self._emptied.append((member, key))
        _strike(self._table("new_pack"), "territory", gone)
        for changes in self._data["changes"].values():
            for key in [key for key in changes if key.casefold().endswith(".territory")]:
                _strike(changes, key, gone)

    def _tables_by_patch(self) -> Iterator[str]:
        yield from ("manager.patches", "equations.winters_in")
        for patch in self._data["patches"]:
            yield from (f"patches.{patch}.{key}" for key in (*Links._fields, "equations.winters_in"))


def _strike(table: dict[str, Any], key: str, gone: set[str]) -> bool:
    """Strike some patches off a list, and return whether that has emptied it."""
    listed = table.get(key)
    if not listed or isinstance(listed, str):
        return False
    table[key] = tuple(patch for patch in listed if patch not in gone)
    return not table[key]
