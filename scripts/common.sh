# shellcheck shell=bash
# What the scripts share: checking for tools, downloading, and making the virtual environment.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/fcrepo-lint

fail() {
  echo "error: $*" >&2
  exit 2
}

require_java() {
  "${JAVA:-java}" -version >/dev/null 2>&1 ||
    fail "Fedora needs Java 17: install it (apt-get install openjdk-17-jre-headless, or brew install openjdk@17), or set JAVA to its path."
}

require_maven() {
  command -v mvn >/dev/null ||
    fail "Fedora is downloaded with Maven: install it (apt-get install maven, or brew install maven)."
}

# download FILE COORDINATES: once. It is moved into place whole, so an interrupted download does no harm.
download() {
  [[ -f $cache/$1 ]] && return
  require_maven
  echo "Downloading $1 to $cache ..." >&2
  mkdir -p "$cache"
  local partial
  partial=$(mktemp -d "$cache/partial.XXXXXX")
  (cd "$partial" && mvn -q -B dependency:copy -Dartifact="$2" -DoutputDirectory=. >&2) || {
    rm -rf "$partial"
    fail "Maven could not download $2; check the network and Maven's settings."
  }
  mv "$partial/$1" "$cache/$1"
  rm -rf "$partial"
}

# need_packages FILE PACKAGE ...: installs those whose FILE is missing, as root on Debian. Elsewhere it only says so.
need_packages() {
  local missing=()
  while (($#)); do
    compgen -G "$1" >/dev/null || missing+=("$2")
    shift 2
  done
  ((${#missing[@]})) || return 0
  if [[ $EUID != 0 ]] || ! command -v apt-get >/dev/null; then
    echo "Some tests need more, and are skipped without it: sudo apt-get install ${missing[*]}" >&2
    return 0
  fi
  echo "Installing ${missing[*]} ..." >&2
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# exec_unprivileged FOLDER COMMAND...: some servers refuse to run as root.
exec_unprivileged() {
  local folder=$1
  shift
  [[ $EUID == 0 ]] || exec "$@"
  chown -R nobody "$folder"
  exec setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups "$@"
}

find_python() {
  local python
  for python in ${PYTHON:-python3 python3.13 python3.12 python3.11}; do
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo "$python" && return
  done
  fail "Python 3.11 or later is needed: install it, or set PYTHON to its path."
}

# make_venv [EXTRAS]: install the checkout into .venv, unless that was done since the dependencies last changed.
make_venv() {
  local python stamp="$root/.venv/installed${1:+-$1}" wanted
  wanted="$root $(cat "$root/pyproject.toml" "$root/constraints.txt" | cksum)"
  if [[ $(cat "$stamp" 2>/dev/null) != "$wanted" ]]; then
    echo "Installing fcrepo-lint into .venv ..." >&2
    python=$(find_python)
    [[ -x $root/.venv/bin/pip ]] || "$python" -m venv "$root/.venv" ||
      fail "Python could not make a virtual environment: install its venv module (apt-get install python3-venv)."
    (cd "$root" && .venv/bin/python -m pip install -q --disable-pip-version-check -c constraints.txt -e ".${1:+[$1]}") ||
      fail "pip could not install the dependencies; its own message is above."
    # An install with extras is a plain one too. The demo must not install again under the tests that run it.
    echo "$wanted" | tee "$stamp" >"$root/.venv/installed"
  fi
  export PATH="$root/.venv/bin:$PATH"
  # As an ordinary install does. Under PYTHONDONTWRITEBYTECODE each command would otherwise compile the source anew.
  python -m compileall -qq "$root/worker" || true
}
