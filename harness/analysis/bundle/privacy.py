"""Keeps this machine's paths and secrets out of a bundle."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

LOCAL = "local/"  # a path becomes this, and then its last part
WITHHELD = "WITHHELD"
SECRET_NAME = re.compile(
    r"(?i)secret|passw|credential|token($|[._])|(^|[._]|api)key$|(^|[._])auth($|_)"
)
SHORTEST_SECRET = 8  # replacing a shorter value, such as `true`, would damage other text
ABSOLUTE_PATH = re.compile(r"(?:[A-Za-z]:[\\/]|\\\\|~?/)[\w.].*[\\/].+")
# In a sentence or in code, a path ends at its closing quote, or else at a space or a bracket.
PATH_START = r"(?:(?:file|sqlite):/{2,3})?(?:[A-Z]:[\\/]+|/)[\w.-]+[\\/]"
PATH_IN_TEXT = re.compile(
    rf"""(?<=['"]){PATH_START}[^'"\n]+(?=['"])|(?<![\w./\\~:)\]}}]){PATH_START}[^\s'"`,;()\[\]]+"""
)
CREDENTIALS = re.compile(r"(?<=://)[^/@\s]+@")
FROM_ENVIRONMENT = re.compile(r"\$\{oc\.env:(\w+)")


class Censor:
    """Replaces each absolute path by `local/NAME`, and each secret by WITHHELD.

    A secret is the value of a setting or an environment variable whose name suggests one, or of a
    variable that the user's option files read.
    """

    def __init__(self, settings: Iterable[tuple[str, Any]], option_files: Iterable[str]) -> None:
        read = {name for text in option_files for name in FROM_ENVIRONMENT.findall(text)}
        self._replacements: dict[str, str] = {}
        texts = [(key, text) for key, value in settings for text in _texts_in(value)]
        for name, text in [*texts, *os.environ.items()]:
            if (SECRET_NAME.search(name) or name in read) and len(text) >= SHORTEST_SECRET:
                self._replacements[text] = WITHHELD
        for _, text in texts:
            if ABSOLUTE_PATH.fullmatch(text):
                self._replacements[text] = _shortened(text)
        for folder, short in ((str(Path.home()), LOCAL), (str(Path.cwd()), "")):
            if ABSOLUTE_PATH.fullmatch(folder):
                self._replacements[folder + os.sep] = short

    def text(self, text: str) -> str:
        for private in sorted(self._replacements, key=len, reverse=True):
            text = text.replace(private, self._replacements[private])
        return PATH_IN_TEXT.sub(_if_of_this_machine, CREDENTIALS.sub("", text))

    def data(self, value: Any) -> Any:
        """Nested lists and mappings, with all their text censored."""
        if isinstance(value, Mapping):
            return {self.data(key): self.data(own) for key, own in value.items()}
        if isinstance(value, list):
            return [self.data(own) for own in value]
        return self.text(value) if isinstance(value, str) else value

    def tag(self, text: str) -> str:
        """A tag's text. If that is JSON, which escapes some characters, its content is censored."""
        with suppress(ValueError):
            if text.startswith(("{", "[")):
                return json.dumps(self.data(json.loads(text)))
        return self.text(text)


def _texts_in(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list):
        return [text for own in value for text in _texts_in(own)]
    return [value] if isinstance(value, str) else []


def _shortened(path: str) -> str:
    name = PureWindowsPath(path).name  # which knows both kinds of slash
    return LOCAL + ("home" if Path(path) == Path.home() else name)


def _if_of_this_machine(found: re.Match[str]) -> str:
    """The short form of a path, unless it only looks like one, as `/a/b` does in a formula."""
    is_path = not found[0].startswith("/") or Path("/", found[0].split("/")[1]).is_dir()
    return _shortened(found[0]) if is_path else found[0]
