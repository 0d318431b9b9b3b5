import pytest

from sismoteca.io.readers.records import csn_text


@pytest.mark.slow
def test_a_file_is_parsed_once_from_ingest_to_flatfile(archive, example_files, monkeypatch):
    parsed, read = [], csn_text.read
    monkeypatch.setattr(csn_text, "read", lambda file: parsed.append(file.name) or read(file))
    records = sorted(example_files.glob("*.txt"))[:3]
    report = archive.ingest([*records, *example_files.glob("*.csv")], workers=1)
    assert report.records_processed == 1
    assert sorted(parsed) == [path.name for path in records]
