#!/bin/sh
# Copies the results of `rkffit reproduce --dir DIR` into docs/.
set -eu
results=${1:?usage: refresh-docs.sh DIR}
docs=$(dirname "$0")/../../../../docs

page=$(
	sed '/^<!-- summary.md starts/q' "$docs/study.md"
	sed "/^## The paper's claims/,\$d" "$results/summary.md"
	sed -n '/^<!-- summary.md ends/,$p' "$docs/study.md"
)
printf '%s\n' "$page" >"$docs/study.md"
for figure in 08-rmse 11-coverage; do
	cp "$results/$figure.png" "$docs/study-${figure#*-}.png"
done
