"""Each flow of the page, in a real Chromium."""

import re
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from lattice_mt import Translator
from lattice_mt.fst.drawing import draw_lattice
from lattice_mt.fst.lattice import Arc, Lattice

VIETNAMESE, JAPANESE = "Hôm qua tôi đã mua một quyển sách mới.", "私は昨日学校に行きました。"
HOSTILE = '<script>alert(1)</script><img src=x onerror=alert(2)>"]; a -> b'
VIEWS = [
    {"view": "translate"},
    {"view": "grammar", "show": "transducer"},
    {"view": "grammar", "show": "derivation", "word": "go<past>"},
    *({"view": "alignments", "part": part} for part in ("links", "band", "training")),
]
# The texts that stick out of the box drawn for them, or out of their picture.
CLIPPED = """() => [...document.querySelectorAll("svg text")].filter((text) => {
  const box = text.getBoundingClientRect();
  const room = (text.closest(".arc, .token, .label")?.querySelector("rect") ?? text.closest("svg")).getBoundingClientRect();
  const next = text.closest(".arc") && text.nextElementSibling?.getBoundingClientRect();
  return box.left < room.left - 1 || box.right > (next?.left ?? room.right) + 1 || box.top < room.top - 2 || box.bottom > room.bottom + 2;
}).map((text) => text.textContent)"""  # noqa: E501

expect.set_options(timeout=20_000)


def settled(page):
    page.wait_for_selector("main[aria-busy=false]:visible")
    return page


def output(page):
    return settled(page).locator("#output").inner_text()


def click(page, name, within="main:visible"):
    page.locator(within).get_by_role("button", name=name, exact=True).click()
    settled(page)


def saved(page, button):
    with page.expect_download() as download:
        button.click()
    return download.value.path()


def saved_texts(page, within):
    path = saved(page, page.locator(within).get_by_text("SVG", exact=True).filter(visible=True).first)
    return [node.text for node in ElementTree.parse(path).iter() if node.text]


def test_typing_and_stepping_through_the_cascade(visit, pivot_model):
    page = visit(text="")
    page.locator("#text").press_sequentially("Tôi thích mèo.")
    assert output(page) == Translator.load(pivot_model).translate("Tôi thích mèo.")
    for stage, label in {
        "segments": "thích",
        "dictionary": "cat",
        "ordered": "<topic>",
        "expanded": "cat",
        "conjugated": "cat",
        "phrases": "→",
        "output": "猫",
    }.items():
        click(page, stage)
        expect(page.locator("#lattice")).to_have_attribute("data-stage", stage)
        expect(page.locator("#lattice :is(.arc, .phrase)", has_text=label).first).to_be_attached()
        assert page.evaluate(CLIPPED) == []


@pytest.mark.parametrize(
    ("system", "text", "word", "token", "arc"),
    [
        ("vi-ja", VIETNAMESE, "昨日", "qua", "yesterday"),
        ("tables", JAPANESE, "학교", "学校", "학교"),
        ("letters", JAPANESE, "교", "校", "교"),
    ],
)
def test_pointing_at_a_word_lights_its_arc_and_source(visit, system, text, word, token, arc):
    page = visit(system=system, text=text)
    page.locator("#output span", has_text=word).hover()
    lit = page.locator(".token.lit").all_text_contents()
    assert token in map(str.strip, lit) and len(lit) < page.locator(".token").count()
    assert arc in "".join(page.locator(".arc.lit").all_text_contents())
    page.locator("h1").hover()
    expect(page.locator(".lit")).to_have_count(0)
    page.locator(".token", has_text=token).hover()
    expect(page.locator("#output .lit")).to_contain_text(word)


def test_an_arc_shows_its_features_and_its_line(visit):
    page = visit(text=VIETNAMESE, stage="dictionary")
    click(page, "mua: buy")
    expect(page.locator("#arc")).to_contain_text(re.compile(r"core-vi-en\.tsv:\d+.*segments1\.00"))
    before = page.locator(".arc").count()
    page.locator(".more").first.click()
    assert settled(page).locator(".arc").count() > before


def test_the_reasons_add_up_to_the_gap_between_two_translations(visit):
    page = visit(text=VIETNAMESE)
    rival = page.locator("#nbest button").nth(1)
    rival.click()
    assert output(page) == rival.locator(".grow").inner_text()
    gaps = [float(text.replace("−", "-")) for text in page.locator("#why td:nth-child(2)").all_inner_texts()]
    assert sum(gaps) == pytest.approx(float(rival.locator("span").last.inner_text()), abs=0.06)
    assert "lm" in saved_texts(page, "section:has(#rivals)")


def test_pan_and_zoom(visit):
    page = visit(text=VIETNAMESE, stage="expanded")
    frame, picture = page.locator("#lattice .frame"), page.locator("#lattice svg")
    width, box = picture.bounding_box()["width"], frame.bounding_box()
    for key in "++++":
        frame.press(key)
    assert picture.bounding_box()["width"] == pytest.approx(width * 1.25**4, abs=1)
    left = picture.bounding_box()["x"]
    page.mouse.move(box["x"] + 300, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 380, box["y"] + 200, steps=3)
    page.mouse.up()
    assert picture.bounding_box()["x"] == pytest.approx(left + 80, abs=1)
    click(page, "Fit")
    assert picture.bounding_box()["width"] <= box["width"]


def test_steering_is_saved_as_a_glossary_that_translate_takes(visit, cli, pivot_model):
    page = visit(text=VIETNAMESE + " Tôi thích xyzzy.", stage="dictionary")
    seen = [output(page)]
    page.locator(".arc[aria-label^='tôi:']:not(.best)").first.click()
    click(page, "Pin")
    seen.append(output(page))
    click(page, "Unpin")
    assert output(page) == seen[0] != seen[1]
    click(page, "Hôm qua: yesterday")
    click(page, "Forbid")
    assert "昨日" in seen[0] and "昨日" not in output(page)
    page.locator(".token", has_text="mua").click()
    expect(page.get_by_label("Source words")).to_have_value("mua")
    page.get_by_label("Source words").fill("xyzzy")
    page.get_by_label("Their translation").fill("cat")
    click(page, "Add")
    expect(page.locator("#whole")).to_contain_text("猫")
    before = output(page)
    page.get_by_text("Weights").click()
    page.get_by_role("slider", name="words", exact=True).press("Home")
    assert len(output(page)) > len(before)
    glossary = saved(page, page.locator("#save"))
    outcome = cli("translate", "--model", pivot_model, "--glossary", glossary, page.locator("#text").input_value())
    assert outcome.out == page.locator("#whole").inner_text() + "\n"
    click(page, "Clear")
    assert output(page) == seen[0]


def test_a_character_model_is_steered_by_its_phrases(visit):
    page = visit(system="letters", text=JAPANESE)
    word = page.locator("#output span", has_text="교")
    words = word.inner_text()
    word.click()
    click(page, "Forbid")
    assert words not in output(page)


def test_it_works_by_keyboard_alone(visit):
    page = visit(system="tables", text=JAPANESE)
    for _ in range(30):
        page.keyboard.press("Tab")
        if page.locator(".arc:focus").count():
            break
    for _ in range(9):
        page.keyboard.press("ArrowLeft")
    expect(page.locator("#arc .words")).to_have_text("私 → 저")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("p")
    assert output(page) == "나는 어제 학교에 갔습니다."
    for key in "ArrowRight", "ArrowRight", "f":
        page.keyboard.press(key)
    assert "어제" not in output(page)
    page.locator("#stages [aria-pressed=true]").press("ArrowRight")
    expect(page.locator("#stages [aria-pressed=true]:focus")).to_have_text("output")


def test_the_address_holds_the_sentence_the_view_and_the_changes(visit):
    page = visit(system="tables")
    page.locator("#text").fill(JAPANESE)
    click(settled(page), "私: 나")
    click(page, "Pin")
    click(page, "output")
    expect(page).to_have_url(re.compile("stage=output"))
    again = visit(page.url)
    assert output(again) == "나는 어제 학교에 갔습니다."
    assert "나" in saved_texts(again, "#lattice") and again.locator("#lattice").get_attribute("data-stage") == "output"


def test_markup_in_a_sentence_or_a_gloss_stays_text(visit, cli, pivot_model, tmp_path):
    page = visit(text=f"mèo {HOSTILE}")
    page.get_by_label("Source words").fill("mèo")
    page.get_by_label("Their translation").fill(HOSTILE)
    page.get_by_label("Kind of change").select_option("term")
    click(page, "Add")
    assert HOSTILE in output(page) and page.locator("main :is(script, img)").count() == 0
    options = "--glossary", saved(page, page.locator("#save")), "--html", tmp_path / "report.html"
    assert cli("translate", "--model", pivot_model, *options, f"mèo {HOSTILE}").status == 0
    report = visit((tmp_path / "report.html").as_uri())
    assert HOSTILE in report.locator(".output").inner_text() and report.locator("main :is(script, img)").count() == 0


def test_the_report_stands_alone(visit, cli, pivot_model, tmp_path):
    (tmp_path / "report.html").write_text(
        cli("translate", "--model", pivot_model, "--html", f"{VIETNAMESE}\n\nMèo.").out, "utf-8"
    )
    page = visit((tmp_path / "report.html").as_uri())
    assert page.locator("section").count() == 2 and page.locator("[src], [href]").count() == 0
    page.locator(".output span", has_text="昨日").hover()
    assert "yesterday" in "".join(page.locator(".arc.lit").all_text_contents())


def test_the_playground_marks_errors_and_failing_examples(visit):
    page = visit(view="grammar", grammar="scratch")
    editor, text = page.locator("#source"), page.locator("#source").input_value()
    expect(page.locator("#verdict")).to_have_text("4 of 4 examples pass.")
    editor.fill(text.replace("|| Sibilant", "|| Sibilent"))
    expect(page.locator("#verdict")).to_contain_text("did you mean Sibilant?")
    expect(page.locator("#gutter .bad")).to_have_text("9")
    click(page, "line 9")
    assert editor.evaluate("(editor) => editor.value.slice(editor.selectionStart)").startswith("Sibilent")
    editor.fill(text.replace('"sxz"', '"sz"'))
    expect(page.locator("#verdict")).to_have_text("3 of 4 examples pass.")
    expect(page.locator("#result tr").nth(1)).to_contain_text("failfox<plural>foxesfoxs")
    assert '"sz"' in saved(page, page.locator("#download")).read_text()
    expect(visit(page.url).locator("#verdict")).to_have_text("3 of 4 examples pass.")
    click(page, "Revert")
    expect(page.locator("#verdict")).to_have_text("4 of 4 examples pass.")


def test_the_playground_shows_a_derivation_a_rule_and_a_paradigm(visit):
    page = visit(view="grammar", grammar="scratch")
    click(page, "fox<plural>")
    steps = page.locator("#result table").first.locator("td:nth-child(2)")
    expect(steps).to_have_text(["fox<plural>", "fox+s", "fox+es", "foxes"])
    assert "fox+es" in saved_texts(page, "#grammar")
    click(page, "InsertE")
    assert "ε:e" in saved_texts(page, "#transducer") and page.evaluate(CLIPPED) == []
    page.locator("#rule").select_option("Plural")
    click(page, "paradigm")
    page.locator("#word").fill("city")
    expect(page.locator("#result td:nth-child(2)")).to_have_text(["cities", "city"])


def test_links_bands_and_training_curves(visit):
    page = visit(view="alignments")
    assert [page.locator(f"svg {part}").count() for part in (".link", ".wrong", ".tree path")] == [3, 1, 4]
    click(page, "Next")
    assert "<script>x</script>" in saved_texts(page, "#chart")
    click(page, "band")
    assert page.locator(".heat rect").count() > 200
    page.locator("#document").select_option("0")
    page.locator("#band-source").fill("私は本を買いました。")
    page.locator("#band-target").fill("저는 책을 샀습니다.")
    expect(page.locator("svg text", has_text=re.compile("^11$")).first).to_be_visible()
    click(page, "training")
    assert page.locator(".point").count() >= 10 and page.locator(".bar").count() >= 1
    assert "Perplexity" in saved_texts(page, "#chart")


@pytest.mark.parametrize("fields", VIEWS, ids=lambda fields: "-".join(fields.values()))
def test_every_view_fits_a_phone_in_the_dark(visit, fields):
    page = visit(width=360, scheme="dark", **fields)
    assert page.evaluate("document.documentElement.scrollWidth") == 360 and page.evaluate(CLIPPED) == []
    assert (
        page.evaluate("[...document.querySelectorAll('.f-paper')].map((one) => getComputedStyle(one).fill)").count(
            "rgb(255, 255, 255)"
        )
        == 0
    )
    expect(page.locator("#alert")).to_be_hidden()


def test_no_script_is_clipped_in_a_saved_picture(browser):
    words = [
        "ỄỘỮ nghiễm nhiên",
        "WWW MMM mmm",
        "東京都庁舎のエレベーター",
        "ｶﾀｶﾅ…",
        "대한민국 헌법",
        "ㄱㅏㅂㅅ",
        "illil",
        "=" * 90,
    ]
    lattice = Lattice.from_arcs(words, [Arc(n, n + 1, [word], -123.4) for n, word in enumerate(words)])
    page = browser.new_page()
    page.set_content(draw_lattice(lattice, "svg").decode())
    for font in "sans-serif", "DejaVu Sans", "Noto Sans", "serif":
        page.locator("svg").evaluate("(svg, font) => svg.setAttribute('font-family', font)", font)
        assert page.evaluate(CLIPPED) == []
    page.close()


def test_the_structure_shows_each_word_with_its_rules(visit):
    page = visit(text=VIETNAMESE)
    click(page, "structure")
    expect(page.locator("#lattice")).to_have_attribute("data-stage", "structure")
    expect(page.locator("#lattice .token", has_text="nsubj").first).to_contain_text("vi-ja.order:")
    assert "<topic>" in page.locator("#lattice").text_content()
    assert page.evaluate(CLIPPED) == []
