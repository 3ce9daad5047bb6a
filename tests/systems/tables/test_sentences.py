"""What the shipped tables must do. The expected Korean is model-written, or the paper's with today's spelling."""

import pytest

from lattice_mt.systems.tables.rows import key_of


def cases(text):
    return pytest.mark.parametrize(
        ("japanese", "korean"), [line.strip().split(" → ") for line in text.strip().split("\n")]
    )


PAPER = """
    AはBに等しい → A는 B와 같다
    氷が水に変わった → 얼음이 물로 바뀌었다
    彼は社長になった → 그는 사장이 됐다
    映画を見に行く → 영화를 보러 간다
    彼女にあげた → 그녀에게 줬다
    東京に送る → 도쿄에 보낸다
    先生に差し上げる → 선생님께 드린다
    彼は文子にあった → 그는 후미코를 만났다
    彼は文子に会った → 그는 후미코를 만났다
    自動車に乗った → 자동차를 탔다
    学校に行きませんでした → 학교에 가지 않았습니다
    学校に行ってもいい → 학교에 가도 좋다
    行くが → 가지만
    行くほど → 갈수록
    行こうと思った → 가려고 생각했다
    東京に行くがいい → 도쿄에 가는 것이 좋다
    東京に行くのは私だ → 도쿄에 가는 것은 나다
    あの本ならば、今も買える → 저 책이라면 지금도 살 수 있다
    全部食べたように見える → 전부 먹은 것처럼 보인다
    お読みになる → 읽으신다
"""
PAPERS_FAULTS = """
    行く必要がある → 갈 필요가 있다
    被告人から手紙が来た → 피고인에게서 편지가 왔다
    根も葉もない → 밑도 끝도 없다
    科学というのは → 과학이라는 것은
    改善されつつある → 개선되고 있다
    十分考えられること → 충분히 생각할 수 있는 것
    3億円を引いた金額 → 3억 엔을 뺀 금액
"""


@cases(PAPER + PAPERS_FAULTS.lstrip("\n"))
def test_the_papers_examples(translator, japanese, korean):
    assert translator.translate(japanese) == korean


def test_the_papers_examples_come_from_general_rows(translator):
    whole = [line.split(" → ")[0] for line in (PAPER + PAPERS_FAULTS).split("\n") if line.strip()]
    assert [text.strip() for text in whole if translator.system.tables.rows.get(key_of(text))] == ["根も葉もない"]


@cases("""
    友達に本を貸した → 친구에게 책을 빌려줬다
    友達に赤い花をあげた → 친구에게 빨간 꽃을 줬다
    友達に昨日駅で会った → 친구를 어제 역에서 만났다
    三時に会う → 세 시에 만난다
    ペンで書く → 펜으로 쓴다
    公園で遊ぶ → 공원에서 논다
    猫が好きだ → 고양이를 좋아한다
    朝から晩まで → 아침부터 밤까지
    水しかない → 물밖에 없다
    日本について話す → 일본에 대해 이야기한다
    私が行く → 내가 간다
    「私が行きます」 → "제가 갑니다"
    本(赤い車)を買う → 책(빨간 차)을 산다
    誰が来た → 누가 왔다
    机の上の本 → 책상 위 책
""")
def test_particles(translator, japanese, korean):
    assert translator.translate(japanese) == korean


@cases("""
    行かない → 가지 않는다
    高くない → 높지 않다
    高くありませんでした → 높지 않았습니다
    行かないよ → 안 가
    行けないよ → 못 가
    行けない → 갈 수 없다
    お金がありません → 돈이 없습니다
    知らない → 모른다
    分かりませんでした → 몰랐습니다
    学生ではない → 학생이 아니다
    学生じゃありません → 학생이 아닙니다
    静かではない → 조용하지 않다
    行かないでください → 가지 마세요
    行ってはいけない → 가면 안 된다
    まだ食べていない → 아직 먹지 않았다
""")
def test_negation(translator, japanese, korean):
    assert translator.translate(japanese) == korean


@cases("""
    読む本 → 읽는 책
    読んだ本 → 읽은 책
    読む予定 → 읽을 예정
    読んだ時 → 읽었을 때
    寝る前に → 자기 전에
    寒い日 → 추운 날
    寒かった日 → 추웠던 날
    静かな部屋 → 조용한 방
    面白い本 → 재미있는 책
    読んでいる → 읽고 있다
    座っている → 앉아 있다
    結婚している → 결혼했다
    見たことがある → 본 적이 있다
""")
def test_tense_and_aspect(translator, japanese, korean):
    assert translator.translate(japanese) == korean


@cases("""
    本が発表された → 책이 발표됐다
    犬に噛まれた → 개에게 물렸다
    家が建てられた → 집이 지어졌다
    子供を待たせた → 아이를 기다리게 했다
    息子に勉強させる → 아들에게 공부시킨다
    漢字が読める → 한자를 읽을 수 있다
    泳ぐことが出来なかった → 수영할 수 없었다
    運転できます → 운전할 수 있습니다
    雨が降れば → 비가 내리면
    学生なら → 학생이라면
    行かなければなりません → 가야 합니다
    行かなきゃいけない → 가야 해
    来ると言った → 온다고 말했다
    高いと思う → 높다고 생각한다
    学生だと言った → 학생이라고 말했다
    「はい」と答えた → "네"라고 대답했다
    走るのが好きだ → 달리는 것을 좋아한다
    食べすぎた → 너무 먹었다
    暖かくなった → 따뜻해졌다
""")
def test_voice_and_clauses(translator, japanese, korean):
    assert translator.translate(japanese) == korean


@cases("""
    私は学生だ。 → 나는 학생이다.
    私は学生です。 → 저는 학생입니다.
    学生ですか。 → 학생입니까?
    学生だよ。 → 학생이야.
    寒いですね。 → 춥네요.
    どこに行くの？ → 어디에 가?
    行きましょう。 → 갑시다.
    手伝ってください。 → 도와주세요.
    先生がいらっしゃいます。 → 선생님께서 계십니다.
    ありがとうございます。 → 감사합니다.
""")
def test_speech_levels(translator, japanese, korean):
    assert translator.translate(japanese) == korean


@cases("""
    猫が三匹いる → 고양이가 세 마리 있다
    本を二十冊買った → 책을 스무 권 샀다
    学生が5人いる → 학생이 5명 있다
    何枚ですか → 몇 장입니까
    2019年5月3日 → 2019년 5월 3일
    三百五十円 → 350엔
    3万5000ドル → 3만 5000달러
    1970年代 → 1970년대
    第三章 → 제3장
""")
def test_numbers(translator, japanese, korean):
    assert translator.translate(japanese) == korean


@cases("""
    労働力 → 노동력
    隣接した → 인접했다
    荒廃が加速する → 황폐가 가속된다
    佐々木さんと金沢へ行く → 사사키 씨와 가나자와에 간다
    タッチディスプレイ → 터치 디스플레이
    os.path.join() を呼ぶ → os.path.join()을 부른다
    Python 3.11 と C++ → Python 3.11과 C++
    https://example.org/a?b=1 を見る → https://example.org/a?b=1을 본다
""")
def test_words_that_no_table_lists(translator, japanese, korean):
    assert translator.translate(japanese) == korean


@cases("""
    彼の家 → 그의 집
    何ですか → 무엇입니까
    今日は暇だ → 오늘은 한가하다
    東京では雨だ → 도쿄에서는 비다
    正当化する → 정당화한다
    家は丘の上にある → 집은 언덕 위에 있다
    食べた後で → 먹은 후에
""")
def test_a_key_does_not_match_by_accident(translator, japanese, korean):
    assert translator.translate(japanese) == korean
