"""Views of files, recipes, corrections, aliases and runs."""

from sismoteca.schema.views.definition import View, plain

_MERGED = " UNION ALL ".join(
    f"""SELECT '{kind}' AS kind, {kind}_id AS former_id, merged_into AS current_id
        FROM store.{kind} WHERE merged_into IS NOT NULL"""
    for kind in ("event", "station", "record")
)

VIEWS = [
    View(
        "files",
        "One row per raw file.",
        "store.raw_file f",
        {
            **plain("f", sha256="SHA-256 of its bytes."),
            "file_name": ("f.name", "Its name; of several, the first in alphabetical order."),
            **plain(
                "f",
                format="The reader that recognised it.",
                size_bytes="Size before compression.",
                stored_at="When it came into the archive.",
            ),
            "options": ("f.flags", "What the user said of it: --units, --event and the like."),
            "withdrawn": ("f.withdrawn IS NOT NULL", "True while a curator has it out of use."),
        },
    ),
    View(
        "recipes",
        "Every processing recipe that has been in force.",
        "store.recipe p",
        plain("p", recipe_id="A fingerprint of the settings.", settings="The whole recipe."),
    ),
    View(
        "corrections",
        "Every correction that a curator made. The latest for a field holds.",
        "store.correction c",
        {
            **plain(
                "c",
                correction_id="Its place in the order of corrections.",
                kind="event, station, record, or file for a withdrawal.",
                target_id="The id that was corrected; for a file, its SHA-256.",
                field="The column that was corrected.",
            ),
            "value": ("c.value #>> '{}'", "The new value."),
            **plain(
                "c",
                withdrawn="True if it hands the field back to the archive's rules.",
                start_time="Start of the epoch that it applies to; NULL if open.",
                end_time="End of that epoch; NULL if open.",
                why="The curator's reason.",
                author="Who made it.",
                made_at="When.",
                sensor="The one of a station's sensors that it applies to; NULL for all.",
                undoes="The correction that it takes back.",
            ),
        },
    ),
    View(
        "merged_ids",
        "Ids that were merged into others. Commands still take them.",
        f"({_MERGED}) a",
        plain(
            "a",
            kind="event, station or record.",
            former_id="The id that was merged away.",
            current_id="The id that now stands for it.",
        ),
    ),
    View(
        "runs",
        "The log of commands that write to the archive.",
        "store.run u",
        plain(
            "u",
            run_id="Its place in the order of runs.",
            command="What was run.",
            version="The version of Sismoteca that ran it.",
            started_at="When it began.",
            finished_at="When it ended; NULL while it runs, or if it was killed.",
            outcome="done, partial or failed.",
            summary="Counts, and each refusal with its cause.",
        ),
    ),
]
