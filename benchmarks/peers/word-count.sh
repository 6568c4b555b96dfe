#!/usr/bin/env bash
set -euo pipefail
export LC_ALL=C
tr 'A-Z' 'a-z' <"$1" | tr -cs 'a-z' '\n' | grep . | sort --parallel=2 | uniq -c >"$2"
