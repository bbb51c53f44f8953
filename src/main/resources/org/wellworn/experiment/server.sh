#!/bin/bash
# Starts a server in the sandbox, waits until it is ready, runs its load and stops it:
#
#   server.sh REPORT SIGNAL TIMEOUT N READY... N LOAD... N TOOL... SERVER...
#
# Each N counts the words after it. The streams and the status are the load's, but the status is 125
# if the server fails. Without a tool, REPORT gets `times` before and after the server's end.
# When this script ends, the sandbox kills whatever is left.

report=$1 signal=$2 timeout=$3
shift 3
ready=("${@:2:$1}") && shift $(($1 + 1))
load=("${@:2:$1}") && shift $(($1 + 1))
tool=("${@:2:$1}") && shift $(($1 + 1))
log=${report%/*}/server-log pid=${report%/*}/server-pid probe=${report%/*}/ready-log

# The shell's own messages about its jobs are dropped. Descriptor 4 never has anything to read.
exec 3>&2 2>/dev/null 4<> <(:)

# Takes the cause, and the file whose last line may explain it.
fail() {
  local said
  said=$(command -p tail -n 1 "$2")
  printf '\n%s\n' "$1${said:+: $said}" >&3
  exit 125
}

# Waits a moment without a process, whose CPU time would count as the server's.
pause() {
  read -r -t 0.02 -u 4
}

require_running() {
  kill -0 "$job" && return
  wait "$job"
  fail "the server ended with status $? $1" "$log"
}

# With job control, the server does not ignore SIGINT and SIGQUIT. The inner shell notes the
# server's own process id, which differs from the job's under a tool.
set -m
# shellcheck disable=SC2016
"${tool[@]}" "$BASH" -c 'echo $$ >"$0" && exec "$@"' "$pid" "$@" </dev/null >"$log" 2>&1 3>&- 4>&- &
job=$!
set +m

SECONDS=0
until [[ -s $pid ]] && (exec "${ready[@]}") </dev/null >"$probe" 2>&1 3>&- 4>&-; do
  require_running "before it was ready"
  ((SECONDS <= timeout)) || fail "the ready command did not succeed in $timeout s" "$probe"
  pause
done

(exec "${load[@]}") 2>&3 3>&- 4>&-
status=$?
require_running "before its load did"

read -r server <"$pid"
crashes=" $(kill -l ILL) $(kill -l ABRT) $(kill -l BUS) $(kill -l FPE) $(kill -l SEGV) "
((${#tool[@]})) || times >"$report"
kill -s "$signal" "$server"
SECONDS=0
while kill -0 "$job"; do
  ((SECONDS <= timeout)) || fail "the server still ran $timeout s after SIG$signal" "$log"
  pause
done
wait "$job"
ending=$?
((${#tool[@]})) || times >>"$report"
[[ $crashes != *" $((ending - 128)) "* ]] || fail "the server crashed as it stopped" "$log"
exit "$status"
