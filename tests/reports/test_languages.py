"""All that a family reads, in each language, and the catalogues that say it."""

import contextlib
import datetime
import re
import unicodedata
from itertools import pairwise

import numpy as np
import pypdf
import pytest
from babel.messages import pofile

import privmatch_desktop as pm
import ruled
from played_season import COMPANY, MORE_STEPS, Office
from privmatch_desktop.mechanism import registry
from privmatch_desktop.mechanism.honouring import refusal
from privmatch_desktop.report.family import catalogues
from privmatch_desktop.report.family.letters import Letters
from privmatch_desktop.report.family.news import Newsroom
from privmatch_desktop.report.family.notices import notices
from privmatch_desktop.report.family.readers import Readers
from privmatch_desktop.report.pdf.paper import has_glyph
from privmatch_desktop.result.run import result_of
from privmatch_desktop.result.standing import Reason
from privmatch_desktop.text.messages import MESSAGES
from privmatch_desktop.text.messages.message import PLACEHOLDER, Amount, Length, Ordinal, Several, placeholders, say
from tiny_days import Day

pytestmark = pytest.mark.usefixtures("qapp")
THE_ROSTERS = re.compile(
    r"Looked after|School|poor|cared|zone|area|age|test|met|sibling|tutor|department|weight|Mon|Tue|sport|category",
    re.I,
)
OTHERS = ["ar", "de", "es", "fr", "pt", "zh"]


def pairs_of_words(text):
    """Two words in a row are a language's own, where one alone may be shared with English."""
    pieces = (re.findall(r"[^\W_]+", piece.lower()) for piece in PLACEHOLDER.split(text)[::2])
    return {pair for words in pieces for pair in pairwise(words)}


ENGLISH = {pair for _, texts, _ in catalogues.sources() for text in texts for pair in pairs_of_words(text)}


def english_in(text):
    return pairs_of_words(text) & ENGLISH - {("plus", "delta")}  # which is French too


@pytest.mark.parametrize("code", OTHERS)
def test_a_catalogue_has_every_message_as_it_now_stands(code):
    assert catalogues.codes() == ["en", *OTHERS]
    assert catalogues.lacking(code) == []
    with (catalogues.SHIPPED / f"{code}.po").open("rb") as file:
        catalogue = {message.context: message for message in pofile.read_po(file) if message.id}
    sources = {context: texts for context, texts, _ in catalogues.sources()}
    assert {key: tuple(one.id) if one.pluralizable else (one.id,) for key, one in catalogue.items()} == sources
    for context, entry in catalogues.entries(code).items():
        assert not any(map(english_in, entry.forms)), context
        assert set(placeholders(entry.forms[-1])) >= set(placeholders(sources[context][-1])) - {"ordinal"}, context


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Between them they have every kind of reason."""
    found, mixes = [], [ruled.POOLS, ruled.CAPS, ruled.HOSTS, (*ruled.CAPS, *COMPANY), ruled.ORDERS]
    for seed in range(90, 130):
        tiny = ruled.case(seed, mixes[seed % 5], [["family"], ["order"], []][seed % 3], crowded=seed % 4 < 2)
        cards = [entry.card for entry in registry.built_in() if not entry.card.private]
        able = [card.name for card in cards if not refusal(card, tiny.market.rules)]
        with contextlib.suppress(pm.InputError):  # the rules cannot be met
            found.append(tiny.run(able[seed // 10 % len(able) * (seed % 2)]))
    for seed in range(16):
        with contextlib.suppress(pm.InputError):
            tiny = ruled.newer(seed, keys=ruled.led_by(seed) if seed % 4 else ["limit"])
            found.append(tiny.run("student-da" if seed % 4 else "min-rank"))
    for seed in range(3):
        office = Office(seed, "newer", tmp_path_factory.mktemp("season"))
        office.make_offers()
        for step in office.rng.choices(list(MORE_STEPS), MORE_STEPS.values(), k=3):
            getattr(office, step)()
        found.append(office.study.next_round().offers)
    found += [pm.run(Day(seed).market(), "min-rank", seed=seed) for seed in range(30)]
    exam = pm.generate("exam", students=30, schools=2, capacity=12, seed=1)
    found += [pm.run(exam, "private-cutoff-search", {"epsilon": epsilon}, seed=1) for epsilon in (1, 50)]
    return list(map(result_of, found))


def test_these_runs_have_every_kind_of_reason(results):
    news = [one for result in results for one in Newsroom(result, "always").of(np.arange(result.market.n_students))]
    reasons = {missed.reason for one in news for missed in one.missed}
    assert reasons == set(Reason) - {Reason.PLACED, Reason.NOT_NEEDED, Reason.SAME_COURSE}  # she lacks nothing then


@pytest.mark.parametrize("code", OTHERS)
def test_no_reason_has_english_or_an_unfilled_placeholder(results, code):
    for number, result in enumerate(results):
        office = pm.Office(
            language=code,
            writes_to=["family", "student"][number % 2],
            describe_others=["always", "always", "never"][number % 3],
            reply_by=datetime.date(2099, 1, 2),
        )
        letters = Letters(result, office)
        texts = [text for letter in letters for _, text in (*letter.paragraphs, letter.footer(1, 2))]
        if number % 8 == 0:
            texts += map(" ".join, notices(result, office).select("result", "reasons").fill_null("").rows())
        for text in texts:
            assert not (english_in(text) or set("{}") & set(text)), text
            assert code not in ("ar", "zh") or not re.search("[A-Za-z]{2}", re.sub(THE_ROSTERS, "", text)), text
        assert letters.readers.warnings() == []


@pytest.mark.parametrize("code", OTHERS)
def test_every_message_can_be_said(town, code):
    voice = Readers(town, pm.Office(language=code)).voices[code]
    common = dict.fromkeys(("choice", "ordinal", "school", "name", "student_word", "school_word"), "7")
    for key, message in MESSAGES.items():
        for count in (1, 2, 5, 11, 100) if message.plural else (1,):
            text = voice.text(say(key, **dict.fromkeys(placeholders(message.text), count)), common)
            assert not (english_in(text) or set("{}") & set(text)), key
    assert not voice.lacking


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("en", ["30 April 2027", "1,234.5 metres", "1 mile", "2nd", "a, b and c", "1.5 points"]),
        ("de", ["30. April 2027", "1.234,5 Meter", "1 Meile", "2.", "a, b und c", "1,5 Punkte"]),
        ("fr", ["30 avril 2027", "1 234,5 mètres", "1 mile", "2e", "a, b et c", "1,5 point"]),
        ("zh", ["2027年4月30日", "1,234.5米", "1英里", "第2", "a、b和c", "1.5分"]),
    ],
)
def test_figures_follow_the_language(town, code, expected):
    voice = Readers(town, pm.Office(language=code)).voices[code]
    values = [datetime.date(2027, 4, 30), Length(1234.5, "m", 2), Length(1, "mi", 2), Ordinal(2)]
    values += [Several(("a", "b", "c")), say("n_points", count=Amount(1.5))]
    assert [" ".join(voice.text(value).split()) for value in values] == expected


def speaking(*languages, names=None):
    size = len(languages)
    market = pm.Market(
        [f"s{i}" for i in range(size)],
        ["Hill"],
        capacity=[0],
        starts=range(size + 1),
        school=[0] * size,
        student_details={"speaks": languages, "name": names or ["x"] * size, "aid": ["no"] * size},
        rules=pm.Rules(eligible=[{"yes": "aid", "name": "Has aid"}]),
    )
    return pm.run(market, "student-da", seed=1)


def test_each_family_gets_its_own_language_by_code_or_name_or_else_the_offices():
    cells = ["ES", "Spanish", "español", "pt_BR", "العربية", "Mandarin", "deu", "", None, "Klingon", "zh-Hant"]
    letters = Letters(result_of(speaking(*cells)), pm.Office(language="French", language_column="speaks"))
    written = list(letters)
    assert [letter.language for letter in written] == ["es"] * 3 + ["pt-BR", "ar", "zh", "de"] + ["fr"] * 4
    assert [letter.language for letter in written if letter.right_to_left] == ["ar"]
    assert "'Klingon' (1)" in letters.readers.warnings()[0]
    assert "2 families get French" in letters.readers.warnings()[0]


def test_the_office_gives_its_criteria_and_wording_in_each_language(tmp_path):
    spanish = {"names": {"Has aid": "Tiene ayuda"}, "wording": {"subject": "Su plaza"}}
    office = pm.Office(language_column="speaks", wording={"subject": "Your place"}, languages={"es": spanish})
    office.save(tmp_path / "office.toml")
    assert pm.Office.load(tmp_path / "office.toml") == office
    letters = Letters(result_of(speaking("en", "es", "de")), office)
    english, spanish, german = (str(letter.paragraphs) for letter in letters)
    assert ("Your place" in english, "Su plaza" in spanish, "Your place" in german) == (True, True, False)
    assert ("Tiene ayuda" in spanish, "Has aid" in spanish, "Has aid" in german) == (True, False, True)
    assert letters.readers.warnings() == [
        'You have given no German for "Has aid", so that stays as you wrote it.',
        'You reworded "subject", but not in German, which has the usual words.',
    ]


def test_an_office_adds_a_language_with_no_code(cli, tmp_path):
    path = tmp_path / "pl.po"
    assert cli("languages", "--template", path).status == 0
    template = path.read_text(encoding="utf-8")
    subject = 'msgid "Your application for a school place"\nmsgstr ""'
    path.write_text(template.replace(subject, subject[:-1] + '{nmae}"'), encoding="utf-8")
    assert re.search(r"pl.po, line \d+: .*Did you mean {name}", " ".join(cli("languages", "--add", path).err.split()))
    path.write_text(template.replace(subject, subject[:-1] + 'Wniosek"'), encoding="utf-8")
    assert "may hold someone's translations" in " ".join(cli("languages", "--template", path).err.split())
    (tmp_path / "fr.po").write_bytes(path.read_bytes())
    assert "its language is pl" in " ".join(cli("languages", "--add", tmp_path / "fr.po").err.split())
    done = cli("languages", "--add", path)
    assert ("Polish" in done.out, "model-translated" in " ".join(done.out.split())) == (True, True)
    letters = Letters(result_of(speaking("polski")), pm.Office(language_column="speaks"))
    assert ("subject", "Wniosek") in next(iter(letters)).paragraphs
    assert letters.readers.voices["pl"].text(Ordinal(2)) == "2nd"
    assert "The catalogue for Polish lacks" in letters.readers.warnings()[0]


@pytest.mark.parametrize(("code", "name"), [("en", "प्रिया किशोर"), ("zh", "王小明"), ("ar", "سلمى"), ("de", "Groß")])
def test_a_letter_can_be_searched_and_knows_its_language_and_title(tmp_path, code, name):
    if not has_glyph(name[0]):
        pytest.skip("no font has this script")
    pm.export(speaking(code, names=[name]), tmp_path, ["letters-each"], office=pm.Office(language=code))
    pdf = pypdf.PdfReader(next((tmp_path / "letters").iterdir()), strict=True)
    text = pdf.pages[0].extract_text()
    assert name in text
    assert not any("FORM" in unicodedata.name(one, "") and "ARABIC" in unicodedata.name(one, "") for one in text)
    assert (pdf.root_object["/Lang"], pdf.metadata.title.endswith("(s0)")) == (code, True)
    assert "/StructTreeRoot" in pdf.root_object


def test_a_file_name_keeps_a_scripts_vowels(tmp_path):
    market = pm.Market(["प्रिया"], ["विद्यालय"], capacity=[1], starts=[0, 1], school=[0])
    pm.export(pm.run(market, "student-da", seed=1), tmp_path, ["letters-each", "lists"])
    assert sorted(path.name for path in tmp_path.glob("*/*")) == ["1-प्रिया.pdf", "1-विद्यालय.xlsx"]
