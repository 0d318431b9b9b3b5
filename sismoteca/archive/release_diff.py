"""Which records came, went or changed between two releases, and why."""

import tomllib
from collections import Counter
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import Connection

from sismoteca.archive.ids import SPOKEN_OF
from sismoteca.archive.rows import fetch, group_by
from sismoteca.archive.selection import find_release
from sismoteca.errors import SismotecaError
from sismoteca.schema.views.releases import pinned

COLUMNS = ["change", "record_id", "event_id", "station", "what", "why"]
CHANGES = ("came", "went", "changed")
SUMMARY_COLUMNS = ["by", "name", *CHANGES]

_DIFFERING = f"""SELECT key, a.data AS before, b.data AS after,
        (SELECT ended_because FROM store.frozen_row z WHERE z.kind = 'record' AND z.key = a.key
            AND z.ended_id <= :later_id ORDER BY ended_id DESC LIMIT 1) AS ended_because,
        (SELECT string_agg(DISTINCT f.name, ', ') FROM store.raw_file f
            WHERE f.stored_at > :since AND f.stored_at <= :until
            AND a.key IS NULL AND sha256 IN (SELECT sha256 FROM store.trace WHERE record_id = b.key
                UNION ALL SELECT sha256 FROM store.imported_row WHERE record_id = b.key)) AS files,
        (SELECT max(abs(p.after / nullif(p.before, 0) - 1))
            FROM store.spectrum s JOIN store.spectrum t USING (component, damping, grid_id)
            JOIN store.grid USING (grid_id), unnest(points, s.psa_g, t.psa_g) p (t_s, before, after)
            WHERE a.result_id <> b.result_id AND (s.result_id, t.result_id, component, damping)
                    = (a.result_id, b.result_id, 'rotd50', 0.05)
                AND t_s <= least(s.max_usable_period_s, t.max_usable_period_s, 'inf')) AS moved
    FROM (SELECT z.* FROM {pinned("record")} WHERE l.name = :earlier) a
    FULL JOIN (SELECT z.* FROM {pinned("record")} WHERE l.name = :later) b USING (key)
    WHERE a.data IS DISTINCT FROM b.data ORDER BY key"""

# The files stored in between that speak of a record, an event or a station.
_NEW_CLAIMS = f"""SELECT DISTINCT id, f.name FROM store.raw_file f JOIN {SPOKEN_OF} c USING (sha256)
    WHERE f.stored_at > :since AND f.stored_at <= :until ORDER BY 2"""
# With what each file spoke of when it changed, and what it speaks of now.
_FILE_CHANGES = f"""WITH c AS (
        SELECT * FROM store.file_change WHERE changed_at > :since AND changed_at <= :until)
    SELECT unnest(concerns) AS id, what, change_id FROM c
    UNION SELECT id, what, change_id FROM c JOIN {SPOKEN_OF} s USING (sha256) ORDER BY 3"""
_CORRECTIONS = """SELECT * FROM store.correction WHERE made_at > :since AND made_at <= :until
    ORDER BY correction_id"""

Causes = dict[str, list[str]]  # by the id that they bear on


class Difference(NamedTuple):
    change: str
    record_id: str
    event_id: str
    station: str
    what: list[str]
    why: list[str]
    earthquake: str  # in words

    def row(self) -> list[str]:
        """In the order of `COLUMNS`."""
        return [*self[:4], "; ".join(self.what), "; ".join(self.why)]


def diff_releases(connection: Connection, earlier: str, later: str) -> list[Difference]:
    first, second = find_release(connection, earlier), find_release(connection, later)
    if first.release_id > second.release_id:
        raise SismotecaError(f"{later} is the earlier release: name it first")
    span = {"since": first.created_at, "until": second.created_at}
    causes: Causes = {}
    for c in fetch(connection, _CORRECTIONS, **span):
        causes.setdefault(c.target_id, []).append(f"{c.kind} corrected by {c.author}: {c.why}")
    for target, files in group_by(fetch(connection, _NEW_CLAIMS, **span), "id").items():
        causes.setdefault(target, []).append(f"ingested {', '.join(file.name for file in files)}")
    of_files = {
        target: [each.what for each in own]
        for target, own in group_by(fetch(connection, _FILE_CHANGES, **span), "id").items()
    }
    rows = fetch(
        connection, _DIFFERING, earlier=earlier, later=later, later_id=second.release_id, **span
    )
    found = (_described(row, causes, of_files, first, second) for row in rows)
    # A column that only the later release has is no change.
    return [each for each in found if each.change != "changed" or each.what]


def summary(differences: list[Difference]) -> list[list[Any]]:
    """Rows of `SUMMARY_COLUMNS`, most records first. A record counts under each of its causes."""
    groups: dict[str, dict[str, Counter[str]]] = {"earthquake": {}, "station": {}, "cause": {}}
    for each in differences:
        for by, names in zip(groups, ([each.earthquake], [each.station], each.why), strict=True):
            for name in names:
                groups[by].setdefault(name, Counter())[each.change] += 1
    return [
        [by, name, *(counts[change] for change in CHANGES)]
        for by, named in groups.items()
        for name, counts in sorted(named.items(), key=lambda item: (-item[1].total(), item[0]))
    ]


def _described(row: Any, causes: Causes, of_files: Causes, first: Any, second: Any) -> Difference:
    data = row.after or row.before
    states = [each for each in (row.before, row.after) if each]
    ids = [row.key, *(each[name] for name in ("event_id", "station_id") for each in states)]
    refiled = [cause for each in ids for cause in of_files.get(each, [])]
    why, what = [cause for each in ids for cause in causes.get(each, [])] + refiled, []
    if row.after is None:
        change, why = "went", [row.ended_because, *refiled]
        why += [] if why[1:] or "curator" in why[0] else _methods(first, second)
    elif row.before is None:
        change = "came"
        why = [f"ingested {row.files}", *refiled] if row.files else why
        why = why or ["newly accepted or selected", *_methods(first, second)]
    else:
        change = "changed"
        what = [
            f"{name}: {_shown(row.before.get(name))} -> {_shown(row.after.get(name))}"
            for name in first.columns
            if row.before.get(name) != row.after.get(name)
        ]
        if row.before.get("start_time", row.after.get("start_time")) != row.after.get("start_time"):
            what.append(f"start_time: {row.before['start_time']} -> {row.after['start_time']}")
        if reprocessed := row.before["result_id"] != row.after["result_id"]:
            by = "" if row.moved is None else f" (RotD50 by up to {row.moved:.1%})"
            what.insert(0, f"spectra{by}")
            why += _settings("the recipe", first.recipe, second.recipe)
        why += _settings("the regional rules", first.region, second.region)
        why += _methods(first, second, reprocessed and not data["imported"])
        why += [f"Sismoteca {second.version}"] * (first.version != second.version)
        why = why or causes.get("maps", []) + of_files.get("maps", [])
        why = why or ["other records or earthquakes that bear on it changed"]
    size = "" if data["mw"] is None else f", Mw {data['mw']:.1f}"
    earthquake = f"{data['event_id']} ({(data['origin_time'] or 'undated')[:10]}{size})"
    why = list(dict.fromkeys(why))
    return Difference(change, row.key, data["event_id"], data["station"], what, why, earthquake)


def _methods(first: Any, second: Any, reprocessed: bool = True) -> list[str]:
    words = {
        "readers": "files are read by a newer method",
        "processing": "records are processed by a newer method",
        "metadata": "earthquakes, sites and distances are derived by a newer method",
    }
    return [
        f"{said} (version {first.methods[name]} -> {second.methods[name]})"
        for name, said in words.items()
        if first.methods[name] != second.methods[name] and (reprocessed or name != "processing")
    ]


@lru_cache(maxsize=4)
def _settings(called: str, earlier: str, later: str) -> tuple[str, ...]:
    """Of two texts in TOML. A setting that only one version of the program has is no change."""

    def flat(text: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, value in tomllib.loads(text).items():
            own = value if isinstance(value, dict) else {"": value}
            found |= {f"{name}.{key}".rstrip("."): each for key, each in own.items()}
        return found

    before, after = flat(earlier), flat(later)
    changed = [name for name in before if name in after and before[name] != after[name]]
    for one, other, text in ((before, after, later), (after, before, earlier)):
        only = (name for name in one if name not in other)
        changed += [name for name in only if f"# {name.split('.')[-1]} is not set" in text]
    return (f"{called} changed: {', '.join(changed)}",) if changed else ()


def _shown(value: Any) -> str:
    return "NULL" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
