#!/bin/sh
# Builds Ergodic and registers its kernel with Jupyter. Needs no root, and is safe to run again.
set -eu

# The kernel relies on the layout of this Go release's runtime.
go_minor=26
go_toolchain=go1.26.8

usage() {
	cat <<'END'
Usage: ./install.sh [--prefix DIR] [--open]

Builds ~/.local/bin/ergodic and registers it as the Jupyter kernel "Go (Ergodic)".

  --prefix DIR  use DIR/bin and DIR/share/jupyter instead
  --open        then open the quickstart notebook, installing Jupyter if there is none
END
}

say() { printf '%s\n' "$*"; }
has() { command -v "$1" >/dev/null 2>&1; }

fail() {
	printf 'install.sh: %s\n' "$*" >&2
	exit 1
}

misuse() {
	printf 'install.sh: %s\n' "$*" >&2
	usage >&2
	exit 2
}

read_arguments() {
	prefix='' open=false
	while [ $# -gt 0 ]; do
		case $1 in
		--prefix) set_prefix "${2:-}" && shift ;;
		--prefix=*) set_prefix "${1#*=}" ;;
		--open) open=true ;;
		-h | --help) usage && exit 0 ;;
		*) misuse "unknown argument: $1" ;;
		esac
		shift
	done
}

set_prefix() {
	case $1 in
	'' | --*) misuse "--prefix needs a folder" ;;
	/*) prefix=$1 ;;
	\~ | \~/*) prefix=$HOME${1#?} ;;
	*) prefix=$PWD/$1 ;;
	esac
}

choose_go() {
	has go || fail "Go is not installed, or not on your PATH. Get Go 1.$go_minor from https://go.dev/dl/ and run this again."
	found=$(cd / && GOTOOLCHAIN=local go version) || fail "the go command does not work; install Go 1.$go_minor from https://go.dev/dl/"
	minor=${found#*go1.}
	minor=${minor%%[!0-9]*}
	[ -n "$minor" ] || fail "cannot tell Go's version from: $found"
	if [ "$minor" -lt "$go_minor" ]; then
		fail "Go 1.$minor is too old. Get Go 1.$go_minor from https://go.dev/dl/ and run this again."
	elif [ "$minor" -gt "$go_minor" ]; then
		say "You have Go 1.$minor. Ergodic needs 1.$go_minor, so Go will fetch $go_toolchain for this build."
		toolchain=$go_toolchain
	else
		toolchain=local
	fi
}

# build renames the new program into place, so running kernels and a failed build harm nothing.
build() {
	{ mkdir -p "$bin" && [ -w "$bin" ]; } 2>/dev/null || fail "cannot write to $bin; choose another folder with --prefix"
	say "Building $bin/ergodic (the first build takes a few minutes)"
	fresh=$bin/.ergodic.$$
	trap 'rm -f "$fresh"' EXIT
	trap 'exit 130' INT TERM
	(cd "$checkout" && GOTOOLCHAIN=$toolchain GOWORK=off GOOS='' GOARCH='' go build -trimpath -o "$fresh" ./kernel/cmd/ergodic) ||
		fail "the build failed, and nothing was changed"
	mv -f "$fresh" "$bin/ergodic"
}

register() {
	if [ -n "$prefix" ]; then
		"$bin/ergodic" install --prefix "$prefix"
		say "If Jupyter is not installed under that prefix, start it with JUPYTER_PATH=$prefix/share/jupyter"
		export JUPYTER_PATH="$prefix/share/jupyter${JUPYTER_PATH:+:$JUPYTER_PATH}"
	else
		"$bin/ergodic" install
	fi
	case :$PATH: in
	*:"$bin":*) ;;
	*) say "To use the ergodic command, add $bin to your PATH." ;;
	esac
}

# The doctor's trial build fills Go's build cache, after which compiling a cell takes about a second.
warm_compiler() {
	say "Preparing the compiler for cells (about half a minute, once)"
	"$bin/ergodic" doctor 2>/dev/null | grep 'compiled' || true
}

# find_jupyter sets jupyter to a front end: the bare jupyter command may have none.
find_jupyter() {
	for name in jupyter-lab jupyter-notebook; do
		for jupyter in "$name" "$bin/$name" "$venv/bin/$name" "${HOME:-}/.local/bin/$name"; do
			if has "$jupyter"; then return 0; fi
		done
	done
	return 1
}

install_with_uv() {
	has uv || return 1
	say "Installing JupyterLab with: uv tool install jupyterlab"
	UV_TOOL_BIN_DIR=$bin uv tool install jupyterlab
}

install_with_pipx() {
	has pipx || return 1
	say "Installing JupyterLab with: pipx install jupyterlab"
	PIPX_BIN_DIR=$bin pipx install jupyterlab
}

install_with_venv() {
	has python3 || return 1
	say "Installing JupyterLab with pip, in a virtual environment of its own: $venv"
	python3 -m venv --clear "$venv" && "$venv/bin/python" -m pip install --quiet jupyterlab && return 0
	rm -rf "$venv"
	return 1
}

install_with_apt() {
	{ has apt-get && [ "$(id -u)" = 0 ]; } || return 1
	say "Installing Jupyter Notebook with: apt-get install jupyter-notebook"
	apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y jupyter-notebook
}

see_to_jupyter() {
	find_jupyter && return 0
	say "Jupyter is not installed."
	for means in uv pipx venv apt; do
		if "install_with_$means" && find_jupyter; then return 0; fi
	done
	fail "the kernel is installed, but Jupyter could not be. Install it (https://jupyter.org/install) and run this again."
}

open_quickstart() {
	set -- quickstart.ipynb
	if [ "$(id -u)" = 0 ]; then set -- --allow-root "$@"; fi
	say "Opening notebooks/quickstart.ipynb with $jupyter. Choose Run All; stop Jupyter with Ctrl-C."
	jupyter=$(command -v "$jupyter")
	cd "$checkout/notebooks"
	exec "$jupyter" "$@"
}

read_arguments "$@"
checkout=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
[ -d "$checkout/kernel/cmd/ergodic" ] || fail "run this script from a clone of the repository"
[ -n "$prefix${HOME:-}" ] || fail "HOME is not set; give --prefix"
bin=${prefix:-$HOME/.local}/bin
venv=${prefix:-$HOME/.local}/share/ergodic/jupyter

choose_go
build
register
warm_compiler
if $open; then
	see_to_jupyter
	open_quickstart
fi
say 'Done. In Jupyter or VS Code, choose the kernel "Go (Ergodic)".'
