"""Make Debian 12's QGIS, PyQt and GDAL importable in the Python 3.9 environment that runs this.

Their compiled modules are built for Python 3.11, but call nothing that 3.9 lacks, so links under other names do.
"""

import shutil
import sys
import sysconfig
from pathlib import Path

DEBIAN, HERE = Path("/usr/lib/python3/dist-packages"), Path(sysconfig.get_path("purelib"))

if not list(DEBIAN.glob("qgis/_core.cpython-311*")):
    sys.exit("The oldest libraries can be tried only on Debian 12.")
for package in ("qgis", "PyQt5", "osgeo", "osgeo_utils"):
    for source in (DEBIAN / package).rglob("*"):
        link = HERE / str(source.relative_to(DEBIAN)).replace("cpython-311", "cpython-39")
        if (
            source.is_file()
            and source.suffix != ".pyc"
            and source.name != "gdal_array.py"
            and not link.exists()
        ):
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(source)
shutil.copyfile(Path(__file__).with_name("gdal_array.py"), HERE / "osgeo" / "gdal_array.py")
