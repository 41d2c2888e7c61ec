import re

import patrolgame
from support.needs import ROOT


def test_the_library_page_has_every_public_name():
    page = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    assert [name for name in patrolgame.__all__ if not re.search(rf"`{name}\b", page)] == []
