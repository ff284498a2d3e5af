"""Stratakit's methods. Only `toolbox` imports QGIS."""
