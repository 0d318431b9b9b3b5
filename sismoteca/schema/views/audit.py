"""Views of the audit."""

from sismoteca.schema.views.definition import View, plain

AUDIT = View(
    "audit",
    "One row per open finding of the audit: a fault that no record shows by itself.",
    "store.finding f LEFT JOIN store.station s USING (station_id) WHERE NOT f.dismissed",
    {
        **plain(
            "f",
            kind="gain, orientation, clock, position, twin, class, distance or correction.",
            event_id="Its earthquake; NULL if it is about several.",
            station_id="Its station; NULL if it is about several.",
        ),
        "station": ("s.code", "Station code."),
        **plain(
            "f",
            record_id="Its record; NULL if it is about several: see audit_records.",
            estimate="gain: the factor by which the record exceeds its reference. orientation: "
            "degrees clockwise from where the files say that it points. clock: seconds ahead. "
            "position, twin, distance: km. class: the number of rows.",
            evidence="Why it is thought wrong, in words.",
            remedy="The command that would mend it.",
            finding_id="Its id, which stays while the finding does.",
        ),
    },
)

VIEWS = [
    AUDIT,
    View(
        "audit_records",
        "One row per open finding and record that it makes doubtful.",
        "store.doubted_record d JOIN store.finding f USING (finding_id) WHERE NOT f.dismissed",
        plain("d", finding_id="The finding.", record_id="The record."),
    ),
    View(
        "dismissals",
        "One row per finding that a curator has dismissed.",
        "store.dismissal d",
        plain(
            "d",
            finding_id="The finding.",
            kind="Its kind.",
            estimate="Its estimate then. The finding returns if that moves by over a quarter.",
            evidence="Its evidence then.",
            why="The curator's reason.",
            author="Who dismissed it.",
            made_at="When.",
            reopened_at="When it was opened again; NULL while the dismissal holds.",
        ),
    ),
]
