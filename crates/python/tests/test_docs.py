"""The examples of the manual and of the docstrings."""

import doctest
import re
import subprocess
import sys

import pytest

import trifase


def test_the_examples_of_each_page_run_in_order(root, tmp_path):
    count = 0
    for page in sorted(root.glob("docs/*/*.md")):
        text, folder = page.read_text(), tmp_path / page.stem
        if blocks := re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            folder.mkdir()
            for name, content in re.findall(r"^```\w+ file=(\S+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
                (folder / name).write_text(content)
            subprocess.run([sys.executable, "-c", "\n".join(blocks)], check=True, cwd=folder)
            count += len(blocks)
    assert count >= 6


@pytest.mark.parametrize("module", [trifase, trifase._case])
def test_the_examples_of_the_docstrings(module):
    failed, attempted = doctest.testmod(module)
    assert attempted > 0
    assert failed == 0
