import re

import pytest

from tests.support.report import chromium, opened
from tests.support.state_folder import scored, write_folder

MARKUP = "<img src=x onerror=alert(1)></title></script>'\"&amp;{{7*7}}"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def assert_whole(page, width):
    assert not re.search(r"\b(nan|NaN|None|null|undefined|inf|Infinity)\b", page.inner_text("body"))
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 1)


@pytest.mark.parametrize("width", [1100, 375])
def test_the_page_opens_offline_with_the_verdict_first_and_the_doubts_marked(browser, tmp_path, width):
    def said(day):
        return ("no-meter+no-trust-in-meter", [f"meter-fault ({MARKUP})"]) if day >= 8 else ("model", ())

    scored(write_folder(tmp_path / "state", 9, said=said, doubted=lambda day: day >= 8, site=MARKUP), tmp_path)
    with opened(browser, tmp_path / "score.html", width) as page:
        sections = page.eval_on_selector_all("section", "sections => sections.map(s => s.id)")
        assert " ".join(sections) == "verdict forecast errors range weather troubles energy"
        assert page.inner_text("h1") == MARKUP
        assert re.search(r"off by 2.0\skW.*promised 4.0\skW.*last week", page.inner_text(".verdict.poor"))
        assert page.inner_text("#doubts").strip() == "Heat: 20 Jan 2026 01:00 to 21 Jan 2026 01:00"
        plot, doubted = (page.locator(f"#forecast path.{name}").bounding_box() for name in ("measured", "doubted"))
        assert doubted["width"] == pytest.approx(plot["width"] / 8, rel=0.05)
        assert plot["height"] > 50  # the readings in the wrong unit do not flatten it
        assert page.locator(".chart svg svg").count() == 5
        assert_whole(page, width)


def test_a_log_of_one_cycle_and_a_table_of_many_are_whole(browser, tmp_path):
    one, other = write_folder(tmp_path / "one", 1 / 96), write_folder(tmp_path / "other", 2, site=MARKUP)
    (one / "last-good.onnx").unlink()
    for folders, words in (([one], "Too early to tell"), ([one, other, tmp_path / "lost"], "1 needs attention")):
        scored(folders, tmp_path)
        with opened(browser, tmp_path / "score.html", 375) as page:
            assert words in page.inner_text(".verdict")
            assert_whole(page, 375)
