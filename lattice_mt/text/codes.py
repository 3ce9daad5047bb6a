"""The codes and names of languages."""

import re

from lattice_mt.errors import InputError

LANGUAGE_NAMES = {
    "en": ("en", "eng", "english", "tiếng anh", "英語", "영어"),
    "ja": ("ja", "jp", "jpn", "japanese", "tiếng nhật", "日本語", "일본어"),
    "ko": ("ko", "kr", "kor", "korean", "tiếng hàn", "韓国語", "한국어"),
    "vi": ("vi", "vn", "vie", "vietnamese", "tiếng việt", "ベトナム語", "베트남어"),
}


def base_code(code: str) -> str:
    """A code without its region. Another name for one of our languages is refused, or it would get no tokenizer."""
    base = re.split("[-_]", code)[0]
    for right, names in LANGUAGE_NAMES.items():
        if base != right and base.lower() in names:
            raise InputError(f"{code!r} is not the code of that language here; write {right}")
    if not re.fullmatch(r"[a-z]{2,3}([-_][A-Za-z0-9]+)*", code):
        raise InputError(f"{code!r} is not a language code; use one such as vi, en, ja or ko")
    return base
