import subprocess
import sys

import pytest

from scripts.dev import spell_in_ascii


@pytest.mark.windows
def test_a_checkout_with_an_umlaut_in_its_path_is_found_in_any_code_page(tmp_path):
    checkout = tmp_path / "Müller's bench"
    checkout.mkdir()
    (checkout / "found_here.py").touch()
    path_file = tmp_path / "labattn.pth"
    path_file.write_text(f"{tmp_path / 'other'}\n{checkout}", encoding="utf-8")
    spell_in_ascii(path_file)
    assert path_file.read_bytes().isascii()
    program = "import site, sys; site.addsitedir(sys.argv[1]); import found_here"
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True)
