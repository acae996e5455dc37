"""Where some tables of data came from, as a result made from them all states it."""

from collections.abc import Mapping, Sequence
from typing import Any


def origins(tables: Sequence[Mapping[str, Any]], **names: str) -> dict[str, Any]:
    """Merge tables' attributes: each phrase once, and simulated if any of them is.

    Each keyword is an attribute of the result, and its value names the tables' own.
    """
    merged: dict[str, Any] = {}
    for name, key in names.items():
        phrases = (x for attrs in tables for x in str(attrs.get(key, "")).split("; ") if x)
        if stated := "; ".join(dict.fromkeys(phrases)):
            merged[name] = stated
    return merged | ({"simulated": 1} if any(attrs.get("simulated") for attrs in tables) else {})
