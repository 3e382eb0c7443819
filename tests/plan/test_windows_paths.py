import pytest

from labattn.errors import InputError
from labattn.plan.reader import load_plan


@pytest.mark.windows
@pytest.mark.parametrize("path", [r"C:\temp\new.s1p", r"C:\Labor\Pad.s1p", r"C:\data\load.s1p", r"C:\Users\load.s1p"])
def test_a_windows_path_in_double_quotes_gets_a_hint(write, path):
    plan = write("plan.yaml", f'sweep: analyser\nlevel: 0 dBm\nbench:\n  reflections:\n    load: "{path}"\n')
    with pytest.raises(InputError, match="with / or in single quotes") as raised:
        load_plan(plan)
    assert str(raised.value).replace("\n", "").isprintable()
