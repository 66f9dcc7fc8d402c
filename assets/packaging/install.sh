#!/bin/sh
# Installs Flipdeck for this user alone, with its menu entry and file type. Give a folder to install it elsewhere.
set -eu
here=$(dirname "$0")
prefix=${1:-$HOME/.local}
mkdir -p "$prefix"
prefix=$(cd "$prefix" && pwd)
cp -Rf "$here/bin" "$here/share" "$prefix"
entry=share/applications/app.flipdeck.Flipdeck.desktop
{ grep -v '^Exec=' "$here/$entry"; printf 'Exec="%s/bin/flipdeck" %%f\n' "$prefix"; } >"$prefix/$entry"
update-mime-database "$prefix/share/mime" 2>/dev/null || true
update-desktop-database "$prefix/share/applications" 2>/dev/null || true
echo "Installed $prefix/bin/flipdeck"
