#!/bin/sh
# Install what is missing on Debian or Ubuntu: QGIS from apt, then the tools in .venv.
set -eu
cd "$(dirname "$0")/.."

packages="qgis python3-qgis qgis-providers python3-scipy python3-shapely python3-pyproj
python3-gdal gdal-bin python3-matplotlib python3-charset-normalizer python3-venv xvfb xauth"

missing=""
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q "ok installed" ||
        missing="$missing $package"
done
if [ -n "$missing" ]; then
    if ! command -v apt-get >/dev/null; then
        echo "This set-up needs Debian or Ubuntu. Elsewhere, use 'make zip' and install the zip in QGIS." >&2
        exit 1
    fi
    echo "Installing system packages with apt:$missing"
    [ "$(id -u)" = 0 ] && sudo="" || sudo=sudo
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
fi

if ! cmp -s requirements-dev.txt .venv/requirements-dev.txt; then
    echo "Making .venv"
    # QGIS imports only under the system's Python, which may not be first on PATH.
    /usr/bin/python3 -m venv --clear --system-site-packages .venv
    .venv/bin/python -m pip install --quiet -r requirements-dev.txt
    # An independent reader and water balance for the tests. They must not bring their own numpy.
    .venv/bin/python -m pip install --quiet --no-deps isoxml==0.0.4 pyfao56==1.4.3 pandas==2.2.3
    cp requirements-dev.txt .venv/
fi
