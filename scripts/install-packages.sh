#!/usr/bin/env bash
# Installs Debian packages, as root, without starting or enabling their services. Left to itself,
# the varnish package would listen on a public port, now and after every boot.
set -euo pipefail

policy=/usr/sbin/policy-rc.d
saved=$policy.before-vmodkit

installed() { dpkg-query -W -f '${db:Status-Status} ${binary:Package}\n' | sed -n 's/^installed //p' | sort; }
before=$(installed)

disable_new_services() {
  local file
  # The script of procps is no service: it applies the kernel's settings at boot.
  for package in $(comm -13 <(echo "$before") <(installed) | grep -v '^procps'); do
    for file in $(dpkg-query -L "$package" | grep -E '^/etc/init\.d/.|/systemd/system/[^/@]+\.(service|socket|timer)$'); do
      echo "Leaving $(basename "$file") disabled"
      case "$file" in
        /etc/init.d/*) update-rc.d "$(basename "$file")" disable ;;
        *) find /etc/systemd/system -type l -path '*.wants/*' -name "$(basename "$file")" -delete ;;
      esac
    done
  done
}

finish() {
  rm -f "$policy"
  if [ -e "$saved" ] || [ -L "$saved" ]; then mv "$saved" "$policy"; fi
  disable_new_services
}

# A package asks this script before it starts a service, and 101 means no.
# A run that was killed has left its own behind, and the administrator's aside.
mark='# For as long as vmodkit installs packages.'
if grep -qsxF "$mark" "$policy"; then rm "$policy"; fi
if [ -e "$policy" ] || [ -L "$policy" ]; then mv --backup=numbered "$policy" "$saved"; fi
trap finish EXIT
printf '#!/bin/sh\n%s\nexit 101\n' "$mark" >"$policy"
chmod 755 "$policy"

export DEBIAN_FRONTEND=noninteractive
# One unreachable source is no reason to stop: the packages may well come from another.
apt-get -qq update || true
apt-get -qq -o DPkg::Lock::Timeout=120 install --no-install-recommends --no-upgrade "$@"
