"""The plans and benches that come with labattn."""

from pathlib import Path

from labattn.errors import InputError
from labattn.records.disk import make_folder, write_file

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel has them inside the package, and a checkout beside it.
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


_EXAMPLES = {
    "pad": ("plan.yaml", "bench.yaml"),
    "tray": ("tray-plan.yaml", "bench.yaml"),
    "step-attenuator": ("step-attenuator-plan.yaml", "bench.yaml"),
    "splitter": ("splitter-plan.yaml", "splitter-bench.yaml"),
    "switched": ("switched-plan.yaml", "switched-bench.yaml"),
}


def write_examples(folder: Path, kind: str) -> list[Path]:
    plan, bench = _EXAMPLES[kind]
    sources = {
        "plan.yaml": plan,
        "bench.yaml": bench,
        "plan.schema.json": "plan.schema.json",
        "bench.schema.json": "bench.schema.json",
    }
    for name in ("plan.yaml", "bench.yaml"):
        if (folder / name).exists():
            raise InputError(f"{folder / name}: it exists already, and init overwrites no plan; name another folder")
    make_folder(folder)
    for name, source in sources.items():
        text = (CONFIGS / source).read_text(encoding="utf-8")
        write_file(folder / name, text.replace(f"bench: {bench}", "bench: bench.yaml"))
    return [folder / name for name in sources]
