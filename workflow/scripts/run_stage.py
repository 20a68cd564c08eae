"""Run a stage in any environment, with the library that this workflow came with."""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path


def import_library():
    """Import cosmoloop by path: its folder on sys.path could bring in another venv's packages."""
    if "cosmoloop" in sys.modules:
        return
    root = Path(__file__).resolve().parents[2]
    package = root / "src/cosmoloop" if (root / "src").is_dir() else root.parent
    spec = spec_from_file_location("cosmoloop", package / "__init__.py")
    sys.modules["cosmoloop"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["cosmoloop"])


if __name__ == "__main__":
    import_library()
    from cosmoloop.pipeline.runner import main

    sys.exit(main(sys.argv[1:]))
