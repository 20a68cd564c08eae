"""Put the workflow, and a record of the code's version, into the wheel."""

import json
import runpy
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CarryWorkflow(BuildHookInterface):
    def initialize(self, version, build_data):
        self.scratch = tempfile.TemporaryDirectory()
        if version == "editable":
            return
        tree = runpy.run_path(str(Path(self.root, "src/cosmoloop/pipeline/source_tree.py")))
        record = Path(self.scratch.name, tree["VERSION_FILE"])
        record.write_text(json.dumps(tree["code_version"]()))
        files = {record.name: record}
        folder = ""
        if self.target_name == "wheel":
            files |= tree["source_files"]()
            folder = f"cosmoloop/{tree['CARRIED']}/"
        for name, path in files.items():
            if not name.startswith("src/"):
                build_data["force_include"][str(path)] = folder + name

    def finalize(self, version, build_data, artifact_path):
        self.scratch.cleanup()
