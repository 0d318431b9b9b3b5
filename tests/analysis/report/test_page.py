from html.parser import HTMLParser

import pytest

from sismoteca.analysis.fitting import Specification, fit_rows
from sismoteca.analysis.report.tables import coefficients_table
from sismoteca.api.rank import report
from sismoteca.errors import SismotecaError
from tests.analysis.ranking.planted import flatfile, model


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.names, self.links = set(), []
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.names.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]


@pytest.mark.slow
def test_text_is_escaped_nothing_is_loaded_and_one_event_still_gets_a_page(tmp_path):
    name = r"<script>$\x$</script>"
    rows = flatfile(1, 12, share=1).assign(dataset="<b>&", synthetic=True)
    path = tmp_path / "report.html"
    report(model(name), path, data=rows, periods=[0], synthetic=True)
    page = path.read_text()
    tags = Tags(page)
    assert not tags.names & {"script", "b", "link"}
    assert all(link.startswith(("#", "data:image/png;base64,iVBOR")) for link in tags.links)
    for text in (
        "&lt;script&gt;",
        "&lt;b&gt;&amp; (12)",
        "SYNTHETIC",
        "has no sigmas",
        "one event",
    ):
        assert text in page


def test_coefficients_stand_over_their_errors_and_intervals():
    formula = "log(psa_g) ~ mw + offset(-log(rrup_km)) + (1|event_id)"
    fit = fit_rows(flatfile(), Specification(formula, periods=[0], bootstrap=20))
    table, [period] = coefficients_table(fit), fit.periods
    assert table.headings == ["Period", "(Intercept)", "mw"]
    cell, interval = table.rows[0][2], period.bootstrap["intervals"]["mw"]
    assert cell.text == f"{period.coefficients['mw']:.4g}"
    assert cell.below[1] == f"[{interval['low']:.3g}, {interval['high']:.3g}]"


def test_a_failed_report_leaves_no_file(tmp_path):
    with pytest.raises(SismotecaError, match="no records"):
        report(model(), tmp_path / "report.html", data=flatfile()[:0])
    with pytest.raises(SismotecaError, match=r"ends in \.html"):
        report(model(), tmp_path / "report.pdf", data=flatfile())
    assert not list(tmp_path.iterdir())
