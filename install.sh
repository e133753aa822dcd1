#!/bin/sh
# Builds Ergodic and registers its kernel with Jupyter. Needs no root, and is safe to run again.
set -eu

# The oldest Go that can build the kernel is 1.$go_minor.
go_minor=26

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

check_go() {
	mend="Get Go 1.$go_minor or later from https://go.dev/dl/ and run this again."
	has go || fail "Go is not installed, or not on your PATH. $mend"
	found=$(cd / && go version) || fail "the go command does not work. $mend"
	minor=${found#*go1.}
	minor=${minor%%[!0-9]*}
	[ -n "$minor" ] || fail "cannot tell Go's version from: $found"
	[ "$minor" -ge "$go_minor" ] || fail "Go 1.$minor is too old. $mend"
}

go_setting() { (cd / && go env "$1"); }

# build_flags prints GOFLAGS less those that were meant for other projects. It never prints nothing,
# because an empty variable would give way to what go env -w has set.
build_flags() {
	printf '%s' -mod=readonly
	for flag in $(go_setting GOFLAGS); do
		case $flag in -buildvcs* | -modcacherw* | -p=*) printf ' %s' "$flag" ;; esac
	done
}

# choose_compiler sets compiler and cgo. Go's own choice may be missing, as that of conda's Go often is.
choose_compiler() {
	cgo=0 compiler=cc
	if [ "${CGO_ENABLED:-}" = 0 ]; then
		say "CGO_ENABLED is 0, so the kernel will not compile cells."
		return 0
	fi
	program='#include <pthread.h>
int main(void) { return 0; }'
	for compiler in "$(go_setting CC)" cc gcc clang; do
		# A compiler may come with arguments, and without the C library's headers.
		if say "$program" | eval "$compiler"' -x c -o "$fresh" -' >/dev/null 2>&1; then
			cgo=1
			return 0
		fi
	done
	say "No C compiler works here, so the kernel will not compile cells. If you install one, run this again."
}

# build renames the new program into place, so running kernels and a failed build harm nothing.
build() {
	{ mkdir -p "$bin" && [ -w "$bin" ]; } 2>/dev/null || fail "cannot write to $bin; choose another folder with --prefix"
	fresh=$bin/.ergodic.$$
	trap 'rm -f "$fresh"' EXIT
	trap 'exit 130' INT TERM
	choose_compiler
	rm -f "$fresh"
	say "Building $bin/ergodic with ${found#go version } (the first build takes a few minutes)"
	(
		GOFLAGS=$(build_flags) GOOS=$(go_setting GOHOSTOS) GOARCH=$(go_setting GOHOSTARCH)
		export GOFLAGS GOOS GOARCH GOWORK=off GO111MODULE=on CGO_ENABLED="$cgo" CC="$compiler"
		cd "$checkout" && go build -trimpath -o "$fresh" ./kernel/cmd/ergodic
	) || fail "the build failed, and nothing was changed"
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
	"$bin/ergodic" doctor 2>/dev/null | grep -e compiled -e 'PROBLEM.* cell' || true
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

install_with_conda() {
	# Shells often have these only as functions, and then the variables name the programs.
	for conda in micromamba mamba conda "${MAMBA_EXE:-}" "${CONDA_EXE:-}"; do
		has "$conda" || continue
		say "Installing JupyterLab from conda-forge with ${conda##*/}, in an environment of its own: $venv"
		rm -rf "$venv"
		"$conda" create --yes --quiet --prefix "$venv" --override-channels --channel conda-forge jupyterlab && return 0
		rm -rf "$venv"
	done
	return 1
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
	for means in uv pipx conda venv apt; do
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

check_go
build
register
warm_compiler
if $open; then
	see_to_jupyter
	open_quickstart
fi
say 'Done. In Jupyter or VS Code, choose the kernel "Go (Ergodic)".'
