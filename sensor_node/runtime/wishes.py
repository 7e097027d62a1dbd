"""What the resident and the nurse have asked of this node, remembered while it is offline."""

import logging
from pathlib import Path

from sensor_node.link import storage
from sensor_node.link.stamps import Stamp
from sensor_node.protocol import Settings

logger = logging.getLogger(__name__)

LONGEST_DRILL_S = 600


class _Remembered(storage.Stored):
    settings: Settings
    received: Stamp


class Wishes:
    """Written by the event loop; any thread may read."""

    def __init__(self, path: Path) -> None:
        """Raises storage.NewerFormatError."""
        self._path = path
        self._watched = False
        self._is_saved = False
        self._current = _Remembered(settings=Settings(), received=Stamp.now())
        try:
            self._current = storage.load(path, _Remembered)
        except FileNotFoundError:
            pass
        except (OSError, ValueError):
            logger.error("Cannot read %s: keeping no pictures until the server is reached", path)
            self._current.settings = Settings(privacy="never")

    def update(self, settings: Settings) -> None:
        lasting = settings.model_copy(update={"watched": False})
        is_timed = bool(settings.pause_left_s or settings.drill_left_s)
        if is_timed or lasting != self._current.settings or not self._is_saved:
            self._current = _Remembered(settings=lasting, received=Stamp.now())
            self._save()
        self._watched = settings.watched

    def forget_viewers(self) -> None:
        self._watched = False

    @property
    def settings(self) -> Settings:
        return self._current.settings

    @property
    def paused(self) -> bool:
        current = self._current
        return current.received.age_s() < current.settings.pause_left_s

    @property
    def in_drill(self) -> bool:
        current = self._current
        return current.received.age_s() < min(current.settings.drill_left_s, LONGEST_DRILL_S)

    @property
    def shows_live(self) -> bool:
        settings = self.settings
        allowed = settings.privacy == "always" or (
            settings.privacy == "incident" and settings.incident_open
        )
        return self._watched and allowed and not self.paused

    @property
    def allows_clips(self) -> bool:
        return self.settings.privacy != "never"

    def _save(self) -> None:
        try:
            storage.save(self._path, self._current)
            self._is_saved = True
        except OSError as error:
            self._is_saved = False
            logger.error("Cannot save the settings, which hold until a restart: %s", error)
