#!/usr/bin/env bash
LC_ALL=C exec sort -S "$3" --parallel=2 -o "$2" "$1"
