from html.parser import HTMLParser

import pytest
from shown_results import AWKWARD_NAMES, awkward_case, awkward_result, fleet_result, hour_result

from ceedkit import check
from ceedkit._reports.writing import report_page


class Page(HTMLParser):
    """The tags, the references to anything outside the page, and the text by its enclosing tag."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.references, self.text = [], [], {}
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        links = (value for name, value in attributes if name.endswith(("src", "href")))
        self.references += [link for link in links if not link.startswith(("#", "data:"))]

    def handle_data(self, data):
        if data.strip():
            self.text.setdefault(self.tags[-1], []).append(data)


def test_a_report_leads_with_the_verdict_and_needs_nothing_else():
    html = report_page(hour_result())
    page = Page(html)
    assert page.text["h1"] == ["Feasible: 650.0000 $/h"]
    assert page.tags.index("h1") < min(page.tags.index("table"), page.tags.index("svg"))
    assert page.text["dd"] == ["650.0000 $/h", "125.0000 kg/h", "637.0000 $/h", "2%"]
    assert {"Dispatch", "Cost curves", "Convergence", "Stages"} <= set(page.text["h2"])
    assert page.tags.count("svg") == 3
    assert not page.references and "script" not in page.tags and "://" not in html


@pytest.mark.parametrize("make", [awkward_result, lambda: check(awkward_case(), "10,10,10,10,10,21")])
def test_users_text_stays_text_on_the_page_in_its_figures_and_in_a_notebook(make):
    subject = make()
    report, notebook = Page(report_page(subject)), Page(subject._repr_html_())
    for page in (report, notebook):
        assert not {"b", "i", "u", "em"} & set(page.tags)
        assert set(AWKWARD_NAMES) <= set(page.text["td"])
    assert set(AWKWARD_NAMES) <= set(report.text["text"])
    assert report.text["title"][0].endswith("</title><em>case")


def test_a_report_holds_every_unit_of_a_large_fleet_and_a_notebook_says_what_it_leaves_out():
    result = fleet_result(70)
    assert set(result.units) <= set(Page(report_page(result)).text["td"])
    assert "The first 60 of 70 rows" in result._repr_html_()
