"""What the history keeps beside its samples: spells with no water, prices, each pump's totals, and
each site as it was last heard."""

from collections import deque
from typing import Any

from controller.telemetry.payloads import Description, State

SCHEMA = """
CREATE TABLE IF NOT EXISTS spells (
    site TEXT, began INTEGER, kind TEXT, ended INTEGER, PRIMARY KEY (site, began, kind)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS prices (
    site TEXT, since INTEGER, price REAL, currency TEXT, PRIMARY KEY (site, since)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS pump_totals (
    site TEXT, time INTEGER, pump TEXT, starts INTEGER, run_hours REAL,
    PRIMARY KEY (site, time, pump)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS sites (
    site TEXT PRIMARY KEY, description TEXT, state TEXT, heard REAL, silent INTEGER
) WITHOUT ROWID;
"""
_NEW_PRICE = """INSERT OR REPLACE INTO prices SELECT :site, :since, :price, :currency
    WHERE (:price, :currency) IS NOT
    (SELECT price, currency FROM prices WHERE site = :site ORDER BY since DESC LIMIT 1)"""
_BROKEN_S = 330.0  # with no report for longer than this, a spell is not taken to have gone on
_TOTALS_EVERY_S = 3600
_MOST_WAITING = 50_000
Change = tuple[str, Any]  # a statement and its values


class Ledger:
    """It only gathers changes, for the history's thread to write."""

    def __init__(self) -> None:
        self.changes: deque[Change] = deque(maxlen=_MOST_WAITING)
        self._spells: dict[tuple[str, str], int] = {}  # when each that goes on began
        self._latest: dict[str, tuple[float, State]] = {}
        self._unsaved: set[str] = set()

    def add_state(self, site: str, now: float, state: State) -> None:
        before = self._latest.get(site)
        self._latest[site] = now, state
        self._unsaved.add(site)
        after_a_gap = not before or now - before[0] > _BROKEN_S
        if after_a_gap or (before and before[0] // _TOTALS_EVERY_S != now // _TOTALS_EVERY_S):
            self._add_totals(site, now, state)
        if after_a_gap and before:
            self._add_totals(site, *before)
        stopped = not (state.can_pump or state.state == "starting")
        holding = {state.supply, "stopped" if stopped else None}
        for kind in ("none", "short", "stopped"):
            began = self._spells.pop((site, kind), None)
            began = None if after_a_gap else began
            if kind in holding:
                began = self._spells[site, kind] = began or int(now)
            if began:
                row = site, began, kind, int(now)
                self.changes.append(("INSERT OR REPLACE INTO spells VALUES (?, ?, ?, ?)", row))

    def describe(self, site: str, now: float, description: Description) -> None:
        self._set(site, description=description.model_dump_json())
        if description.price_per_kwh:
            price = {"price": description.price_per_kwh, "currency": description.currency}
            self.changes.append((_NEW_PRICE, {"site": site, "since": int(now), **price}))

    def note_silence(self, site: str, silent: bool) -> None:
        self._set(site, silent=silent)

    def forget(self, site: str) -> None:
        self._latest.pop(site, None)
        self._unsaved.discard(site)
        self.changes.append(("DELETE FROM sites WHERE site = ?", (site,)))

    def save_states(self) -> None:
        for site in self._unsaved:
            heard, state = self._latest[site]
            self._set(site, state=state.model_dump_json(exclude_unset=True), heard=heard)
        self._unsaved.clear()

    def _add_totals(self, site: str, moment: float, state: State) -> None:
        for pump in state.pumps:
            row = site, int(moment), pump.name, pump.starts, pump.run_hours
            self.changes.append(("INSERT OR REPLACE INTO pump_totals VALUES (?, ?, ?, ?, ?)", row))

    def _set(self, site: str, **values: object) -> None:
        self.changes.append(("INSERT OR IGNORE INTO sites (site) VALUES (?)", (site,)))
        columns = ", ".join(f"{key} = :{key}" for key in values)
        self.changes.append(
            (f"UPDATE sites SET {columns} WHERE site = :site", values | {"site": site})
        )
