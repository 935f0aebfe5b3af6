"""Build hook: a wheel carries the workflow, so that `wavesift study` runs from any folder."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

WORKFLOW_FILES = (
    "Snakefile",
    "config.yaml",
    "config/*",
    "envs/*.yaml",
    "envs/*.txt",
    "workflow/profiles/*/*",
    "workflow/report/*",
    "workflow/rules/**/*.smk",
    "workflow/schemas/*",
    "workflow/Snakefile",
)


class BundleWorkflow(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        root = Path(self.root)
        # Each study's scripts lie in a folder of the same name as its rules.
        studies = [rules.parent.name for rules in root.glob("workflow/rules/*/study.smk")]
        for pattern in (*WORKFLOW_FILES, *(f"workflow/scripts/{name}/*.py" for name in studies)):
            for path in root.glob(pattern):
                inside = path.relative_to(root).as_posix()
                build_data["force_include"][str(path)] = f"wavesift/bundled/{inside}"
