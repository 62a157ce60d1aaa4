"""The manifest of a study file, in each format version. docs/architecture.md says how to add one."""

import json

from privmatch_desktop.base.versions import Versions
from privmatch_desktop.study.formats import v2
from privmatch_desktop.study.formats import v3 as latest

__all__ = ["FORMAT", "VERSIONS", "latest", "parse"]

FORMAT = "privmatch-study"
VERSIONS = Versions([v2.from_version_1, latest.from_version_2])


def parse(text: bytes) -> latest.Manifest:
    """A manifest of any version, as the latest."""
    content = json.loads(text)
    if content["format"] != FORMAT:
        raise ValueError("it is of another format")
    return latest.Manifest.model_validate(VERSIONS.upgraded(content, content["version"]))
