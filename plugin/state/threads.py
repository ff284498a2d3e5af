"""The life of QGIS's worker threads."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QThreadPool

NEVER = -1


def set_thread_expiry(milliseconds: int) -> int:
    """Set how long an idle worker thread lives, and return how long it was.

    When a thread ends, QGIS blanks every CRS that was first made in it, in all the layers that share it. They
    still pass as valid, but give no WKT, so results made from them half a minute later would have no CRS.
    """
    # Older QGIS runs its tasks in Qt's global pool.
    pool = getattr(QgsApplication.taskManager(), "threadPool", QThreadPool.globalInstance)()
    before = pool.expiryTimeout()
    pool.setExpiryTimeout(milliseconds)
    return before
