"""What a person reads of a search: its page, and its progress."""

import base64
import io
import json
import sys
from dataclasses import replace
from html.parser import HTMLParser

import numba
import pytest

import kalman_pta as kp
from kalman_pta.cli.progress import compiling_noted, shown_progress
from kalman_pta.numerics.progress import Log, Step
from samples import NARROW, PULSARS, SHORT

MARKUP = "<script>alert('{{ 6 * 7 }}')</script>&amp;"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())


@pytest.fixture(scope="module")
def searched():
    pulsars, lines = [replace(PULSARS[0], name=MARKUP), *PULSARS[4::4]], []
    data = kp.simulate(pulsars, kp.Source(h0=1e-13), schedule=SHORT)
    options = {"priors": NARROW, "frequency_bins": 2, "live_points": 400, "progress": lines.append}
    return kp.search(data, model="earth", **options), lines


def test_the_page_holds_everything_and_users_text_stays_text(searched, tmp_path):
    result, _ = searched
    settings = result.settings | {"input": {MARKUP: MARKUP}}
    result = replace(result, flags=(f"a {MARKUP}",), warnings=(f"b {MARKUP}",), settings=settings)
    kp.write_result(result, tmp_path)
    page = Page(tmp_path / "report.html")
    assert not page.tags & {"script", "link", "iframe", "pre"}
    assert {x.stem for x in tmp_path.glob("*.pdf")} == {x.stem for x in tmp_path.glob("*.png")}
    wanted = {MARKUP, f"a {MARKUP}.", f"b {MARKUP}.", f"input › {MARKUP}", "95% limit on h₀"}
    assert wanted | {result.verdict.splitlines()[0]} <= set(page.texts)
    embedded = {
        base64.b64decode(link.removeprefix("data:image/png;base64,")) for link in page.links
    }
    assert embedded == {path.read_bytes() for path in tmp_path.glob("*.png")}

    areas = json.loads((tmp_path / "summary.json").read_text())["sky_areas_deg2"]
    stored = kp.read_result(tmp_path)
    assert 0 < areas["50"] < areas["90"] == stored.sky_areas_deg2["90"] < 1000
    assert stored.limits.equals(result.limits)


def test_a_file_of_the_user_s_own_is_not_replaced(searched, tmp_path):
    result, _ = searched
    (tmp_path / "limits.csv").write_text("mine")
    with pytest.raises(kp.InputError, match=r"holds limits\.csv already"):
        kp.write_result(result, tmp_path)
    settings = result.settings | {"single_frequencies": 0}
    kp.write_result(replace(result, limits=None, settings=settings), tmp_path, force=True)
    assert (tmp_path / "limits.csv").read_text() == "mine"


def test_a_search_counts_its_bins_in_plain_text(searched):
    # Beside so loud a source, the bins cannot share a sample.
    stage, start = (
        "searching 2 of them one at a time",
        searched[1].index("searching 2 frequency bins"),
    )
    first, second, third = searched[1][start + 1 : start + 4]
    assert first == stage
    assert second.startswith(f"{stage}: 1 of 2, about ")
    assert third == f"{stage}: 2 of 2"


def test_a_log_shows_some_steps_and_is_never_silent_for_long():
    lines, now = [], 0
    log = Log(lines.append, lambda: now)
    log("mapping")
    for now in range(4, 28, 4):
        log(Step("mapping", now // 4, 60, now))
    for now in range(24, 70):  # noqa: B007  (the log reads it)
        log.beat()
    assert lines == [
        "[  0.0 s] mapping",
        "[ 12.0 s] mapping: 3 of 60, about 4 min left",
        "[ 24.0 s] mapping: 6 of 60, about 4 min left",
        "[ 54.0 s] still mapping: 6 of 60",
    ]


def test_a_job_that_names_no_stage_is_not_said_to_be_starting():
    lines, now = [], 0
    log = Log(lines.append, lambda: now)
    now = 90
    log.beat()
    assert lines == ["[ 90.0 s] still working"]


@pytest.mark.parametrize(("times", "shown"), [((1, 2), []), ((11, 12), ["1 of 2", "2 of 2"])])
def test_a_log_shows_the_last_step_if_it_showed_another(times, shown):
    lines, now = [], 0
    log = Log(lines.append, lambda: now)
    log("mapping")
    for done, now in enumerate(times, 1):
        log(Step("mapping", done, 2, now))
    assert [line.split(": ")[1].split(",")[0] for line in lines[1:]] == shown


@pytest.mark.parametrize("terminal", [True, False])
def test_only_a_terminal_gets_a_bar(terminal, monkeypatch):
    stream, clock = io.StringIO(), iter(range(0, 10**6, 5))
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr("tqdm.std.time", lambda: next(clock))
    with shown_progress() as progress:
        progress("mapping")
        progress(Step("mapping", 1, 4, 5.0))
    assert "] mapping\n" in stream.getvalue()
    assert ("\r" in stream.getvalue()) == ("| 1 of 4, 00:" in stream.getvalue()) == terminal


def test_a_stage_says_once_that_it_waits_for_the_compiler_and_only_if_it_does(capsys):
    first, second = numba.njit(lambda: 1), numba.njit(lambda: 2)
    with shown_progress() as progress, compiling_noted(progress):
        for stage in ("cold", "warm"):
            progress(stage)
            first(), second()
    lines = [line.split("]")[1].split()[0] for line in capsys.readouterr().err.splitlines()]
    assert lines == ["cold", "compiling,", "warm"]
