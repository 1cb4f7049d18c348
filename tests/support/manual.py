"""What the manual shows."""

import re

from tests.support.servers import ROOT


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert found, page
    return found
