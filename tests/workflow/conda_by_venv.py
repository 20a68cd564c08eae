"""A mock of the few conda commands that Snakemake uses. It builds an environment as a venv."""

import json
import subprocess
import sys
import venv
from pathlib import Path

import yaml

base, *arguments = sys.argv[1:]
match arguments:
    case ["--version"]:
        print("conda 25.1.0")
    case ["info", *_]:
        print(json.dumps({"conda_prefix": base, "platform": "linux-64"}))
    case ["config", *_]:
        print(json.dumps({"get": {"channel_priority": "strict"}}))
    case ["clean", *_]:
        pass
    case ["env", "create", *_, "--file", file, "--prefix", prefix]:
        pins = yaml.safe_load(Path(file).read_text())["dependencies"][-1]["pip"]
        venv.create(prefix)
        pip = [sys.executable, "-m", "pip", "--python", f"{prefix}/bin/python"]
        subprocess.run([*pip, "install", "--no-deps", *pins], check=True)
        subprocess.run([*pip, "check"], check=True)
    case _:
        sys.exit(f"unexpected: conda {arguments}")
