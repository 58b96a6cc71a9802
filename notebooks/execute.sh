#!/bin/sh
# Executes the notebooks with the rkffit of this checkout, and fails if a cell does.
# With --save, the new outputs replace those in the notebooks.
#
# Needs Go and, from Debian: jupyter-nbconvert python3-ipykernel python3-matplotlib python3-pandas
set -eu
cd "$(dirname "$0")"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

case "${1-}" in
"") destination=$scratch ;;
--save) destination=. ;;
*)
	echo "usage: $0 [--save]" >&2
	exit 2
	;;
esac

go build -o "$scratch/bin/" ../cmd/rkffit
PATH="$scratch/bin:$PATH" PYTHONDONTWRITEBYTECODE=1 PYDEVD_DISABLE_FILE_VALIDATION=1 \
	jupyter-nbconvert --to notebook --execute \
	--ExecutePreprocessor.timeout=900 --ExecutePreprocessor.record_timing=False \
	--output-dir "$destination" ./*.ipynb
