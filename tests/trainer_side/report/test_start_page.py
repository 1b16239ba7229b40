from tests.support.report import MONDAY, chromium, opened, run_of
from trainer.demo.building import simulate
from trainer.report.start_page import render_start_report


def test_a_short_history_s_page_says_what_was_read_and_what_to_do_next(tmp_path):
    run = run_of(simulate(MONDAY, 2), tmp_path, step="1h", name="<b>hall</b>")
    (tmp_path / "report.html").write_bytes(render_start_report(run, tmp_path / "run"))
    with chromium() as browser, opened(browser, tmp_path / "report.html", width=375) as page:
        assert page.inner_text("h1") == "<b>hall</b>"
        assert "this is a start model" in page.inner_text("#verdict")
        assert page.inner_text("#verdict code") == "health"
        assert "heat_kw" in page.text_content("#data details")
        assert page.locator("#next pre").first.inner_text().startswith("trainer export")
        assert page.evaluate("document.documentElement.scrollWidth") == 375
