"""A record's quality, and what a curator's acceptance covers."""

import pytest

from sismoteca.ingest.derive.records.findings import Finding, rejects, verdict, waits_for, warns
from sismoteca.ingest.review import QUEUE_SQL
from tests.planted import SITE, catalogue, csn_files, motion, only_record, put, stations


def accepted(*covers):
    return Finding("curator_accepted", "accepted by the curator: seen", "accepts", list(covers))


@pytest.mark.parametrize(
    ("findings", "status", "quality"),
    [
        ([], "accepted", "good"),
        ([warns("response_revised", "")], "accepted", "good"),
        ([warns("fallback_corners", "")], "accepted", "fair"),
        ([warns("fallback_corners", ""), warns("p_pick_off", "")], "accepted", "doubtful"),
        ([rejects("clipped", "")], "rejected", "doubtful"),
        ([rejects("clipped", ""), accepted("rejects:clipped")], "accepted", "fair"),
        ([warns("p_pick_off", ""), accepted("p_pick_off")], "accepted", "fair"),
        ([warns("fallback_corners", ""), accepted()], "accepted", "doubtful"),
        ([rejects("early_end", ""), accepted("early_end")], "rejected", "doubtful"),
    ],
)
def test_quality_follows_the_worst_finding_that_no_curator_has_seen(findings, status, quality):
    found = verdict(findings, measured=True)
    assert (found.status, found.quality) == (status, quality)


def test_what_could_not_be_judged_has_no_quality():
    assert verdict([waits_for("no_response", "a response")], measured=False).quality is None
    assert verdict([], measured=True, imported=True).quality is None


def test_a_finding_that_follows_an_acceptance_brings_the_record_back(archive):
    start, channels = motion()
    channels["HNE"] = channels["HNE"] * 8
    put(archive, [catalogue(), stations(), *csn_files(start, channels)])
    record = only_record(archive)
    assert (record["quality"], "uneven_horizontals" in record["flags"]) == ("doubtful", True)

    archive.correct("record", record["record_id"], {"status": "accepted"}, why="a narrow ridge")
    assert archive.flatfile().quality.tolist() == ["fair"]
    assert archive.sql(QUEUE_SQL).empty

    archive.correct("station", SITE.code, {"latitude": SITE.latitude + 0.051}, why="surveyed")
    [again] = archive.sql(QUEUE_SQL).itertuples()
    assert again.quality == "doubtful"
    assert "since the curator accepted it: coordinates_disagree" in again.findings
