# System packages, for .ci/run.

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

install_packages() {
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# Installs each command that is absent, from the package of the same name.
install_missing() {
  local name
  for name in "$@"; do
    command -v "$name" >/dev/null || install_packages "$name"
  done
}
