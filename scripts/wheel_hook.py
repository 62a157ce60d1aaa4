"""Puts the manual in the wheel. An editable install reads it from the checkout, and must get no copy."""

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ManualHook(BuildHookInterface):
    def initialize(self, version, build_data):
        if version != "editable":
            for name in ("README.md", "CONTRIBUTING.md", "docs"):
                build_data["force_include"][name] = f"privmatch_resources/manual/{name}"
