# Runs a command with its messages in a file, and shows them only if it fails.
log=$1
shift
"$@" 2>"$log" || { tail -n 50 "$log" >&2; exit 1; }
