"""What the shipped grammars make of each construction. The sentences are model-written."""

import pytest

VIETNAMESE = {
    "roles": ("Con mèo đuổi con chuột.", "Con mèo <topic> con chuột <object> đuổi ."),
    "a modifier": ("Tôi đã mua một quyển sách mới.", "i <topic> mới quyển sách <object> mua <past> ."),
    "a relative clause": (
        "Cuốn sách mà tôi mua hôm qua rất hay.",
        "hôm qua tôi <subject> mua <past> <relative> Cuốn sách <topic> rất hay be .",
    ),
    "a report": (
        "Cảnh sát nói rằng họ không tìm thấy xe.",
        "Cảnh sát <topic> họ <subject> xe <object> tìm thấy not <quote> nói .",
    ),
    "a condition": (
        "Nếu ngày mai trời mưa thì trận đấu sẽ bị hoãn.",
        "ngày mai trời <subject> mưa Nếu trận đấu <topic> hoãn <passive> will .",
    ),
    "a cause": ("Vì bị ốm nên anh ấy đã nghỉ học.", "bị ốm because anh ấy <topic> nghỉ học <past> ."),
    "a purpose": (
        "Tôi học tiếng Nhật để làm việc ở Tokyo.",
        "i <topic> Tokyo ở làm việc <purpose> tiếng Nhật <object> học .",
    ),
    "joined predicates": ("Tom sinh ra ở Úc nhưng lớn lên ở Nhật.", "Tom <topic> Úc ở sinh ra nhưng Nhật ở lớn lên ."),
    "counted nouns": (
        "Tôi đã mua ba quyển sách và hai cái bút.",
        "i <topic> ba 冊の quyển sách và hai 個の cái bút <object> mua <past> .",
    ),
    "an amount": ("Hơn 80 sinh viên đã đến.", "80 以上の sinh viên <topic> đến <past> ."),
    "a passive": ("Cậu bé bị con chó cắn.", "Cậu bé <topic> con chó by cắn <passive> ."),
    "a comparison": ("Anh ấy cao hơn em trai tôi.", "Anh ấy <topic> tôi of em trai より more cao be ."),
    "a preference": ("Tôi thích mèo hơn chó.", "i <topic> chó より mèo <object> thích ."),
    "a range": ("Tôi đi từ Hà Nội đến Huế.", "i <topic> Hà Nội từ Huế đến đi ."),
    "an owner": ("Tổng thống của nước này đã từ chức.", "this nước of Tổng thống <topic> từ chức <past> ."),
    "one's own": ("Anh ấy bán nhà của mình.", "Anh ấy <topic> nhà <object> bán ."),
    "existence": (
        "Có một con mèo đang ngủ trên bàn.",
        "bàn trên ngủ <progressive> <relative> con mèo <subject> there be .",
    ),
    "a question word": ("Ai đã mở cửa sổ?", "Ai <subject> cửa sổ <object> mở <past> ?"),
    "yes or no": ("Bạn có thích mèo không?", "you <topic> mèo <object> thích ?"),
    "an indirect question": (
        "Tôi không biết cô ấy sống ở đâu.",
        "i <topic> cô ấy <subject> ở đâu sống <question> biết not .",
    ),
    "whether": ("Tôi không biết liệu anh ấy có đến hay không.", "i <topic> anh ấy <subject> đến whether biết not ."),
    "a state": ("Công ty đang khủng hoảng.", "Công ty <topic> khủng hoảng in be ."),
    "no diacritics": ("Anh ay khong mua sach.", "Anh ấy <topic> sách <object> mua not ."),
    "a prohibition": ("Đừng mở cửa sổ.", "cửa sổ <object> mở not <imperative> ."),
    "a quotation": (
        'Anh ấy nói: "Tôi sẽ không bao giờ quay lại."',
        "Anh ấy <topic> 「 i <topic> quay lại will never . 」 <quote> nói <past> .",
    ),
    "its speaker last": (
        '"Chúng tôi sẽ thắng," ông Smith cho biết.',
        "「 Chúng tôi <topic> thắng will 」と Smith mr. <topic> cho biết .",
    ),
    "its comma outside": (
        '"Chúng tôi sẽ thắng", ông Smith nói với BBC.',
        "「 Chúng tôi <topic> thắng will 」 <quote> Smith mr. <topic> BBC với nói <past> .",
    ),
    "a bracket": ("Công ty (ở Hà Nội) đã phá sản.", "Công ty ( Hà Nội ở ) <topic> phá sản <past> ."),
    "a name with a particle": ("Marcos de Souza đã đến.", "Marcos ・デ・ Souza <topic> đến <past> ."),
    "a name after the first word": ("Ở Anh, trời rất lạnh.", "Anh Ở , trời <topic> rất lạnh be ."),
}
ENGLISH = {
    "a relative clause": (
        "The man who I met yesterday is a doctor.",
        "yesterday I <subject> meet <past> <relative> man <topic> doctor be .",
    ),
    "a report": ("I think that he will not come.", "i <topic> he <subject> come will not <quote> think ."),
    "a cause": (
        "We stayed at home because he was sick.",
        "he <subject> sick be <past> because We <topic> home at stay <past> .",
    ),
    "a condition": ("If he comes, I will leave.", "he <subject> come If , i <topic> leave will ."),
    "joined nouns": (
        "Tom and Mary bought bread and milk.",
        "Tom and Mary <topic> bread and milk <object> buy <past> .",
    ),
    "two objects": ("She gave me three books.", "She <topic> i <recipient> three book <object> give <past> ."),
    "a passive": ("The boy was bitten by a dog.", "boy <topic> dog by bite <passive> <past> ."),
    "a comparison": ("He is taller than my brother.", "He <topic> i of brother than more tall be ."),
    "a range": ("He walked from the station to the school.", "He <topic> station from school to walk <past> ."),
    "a question": ("Where did you buy this?", "you <topic> Where this <object> buy <past> ?"),
    "an indirect question": (
        "I don't know where she lives.",
        "i <topic> she <subject> where live <question> know not .",
    ),
    "a quotation": ('He said, "I will never go."', "He <topic> 「 i <topic> go will never . 」 <quote> say <past>"),
    "its speaker last": ('"We will win," Smith said.', "「 We <topic> win will 」と Smith <topic> say <past> ."),
    "and after the verb": ('"We will win," said Tom.', "「 We <topic> win will 」と Tom <topic> say <past> ."),
}


@pytest.mark.parametrize(("sentence", "ordered"), VIETNAMESE.values(), ids=VIETNAMESE)
def test_vietnamese(translators, sentence, ordered):
    assert translators["vi"].nbest(sentence, 1)[0].structure.lines()[0] == ordered


@pytest.mark.parametrize(("sentence", "ordered"), ENGLISH.values(), ids=ENGLISH)
def test_english(cli, sentence, ordered):
    assert cli("order", "--from", "en", sentence).out == f"{ordered}\n"
