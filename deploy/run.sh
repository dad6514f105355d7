#!/usr/bin/env bash
# The processes of a production site. The systemd units and the container image start them here.
#
#   run.sh web | worker [NAME] | beat    one process, with settings from the environment
#   run.sh all ENV_FILE                  the web server, two workers and beat, restarted if they end
#
# `crowdrank` and `celery` must be on the PATH. PostgreSQL and Redis are not started.
set -euo pipefail
export CROWDRANK_PRODUCTION=true

fail() {
    echo "run.sh: $1" >&2
    exit 2
}

# As systemd and Compose read it: NAME=value, with nothing expanded.
load() {
    [[ -r $1 ]] || fail "cannot read the settings file '$1'"
    local line
    while IFS= read -r line || [[ -n $line ]]; do
        line=${line%$'\r'}
        [[ $line =~ ^[[:space:]]*(#|$) ]] && continue
        [[ $line =~ ^[A-Z_][A-Z0-9_]*= ]] || fail "$1 has a line that is not NAME=value"
        export "${line?}"
    done <"$1"
}

require_services() {
    [[ -n ${DATABASE_URL:-} && -n ${CELERY_BROKER_URL:-} ]] ||
        fail "set DATABASE_URL and CELERY_BROKER_URL"
}

supervise() {
    local roles=("web" "worker 1" "worker 2" "beat") pids=() i stopping=
    set -m # A process group each, so that one signal reaches a process and its children.
    trap 'stopping=1' TERM INT HUP
    while [[ -z $stopping ]]; do
        for i in "${!roles[@]}"; do
            if [[ -n ${pids[i]:-} ]]; then
                kill -0 "${pids[i]}" 2>/dev/null && continue
                kill -KILL -- "-${pids[i]}" 2>/dev/null || true
            fi
            # shellcheck disable=SC2086 # A role is one or two arguments.
            bash "$0" ${roles[i]} </dev/null &
            pids[i]=$!
            echo "{\"logger\": \"run.sh\", \"message\": \"started ${roles[i]}\", \"process\": $!}" >&2
        done
        sleep 1 &
        wait $! || true
    done
    kill -TERM "${pids[@]}" 2>/dev/null || true
    wait
}

case ${1:-} in
web)
    require_services
    # Each process holds about twelve database connections, and PostgreSQL allows 100 by default.
    cores=$(nproc)
    exec crowdrank serve --host "${CROWDRANK_WEB_HOST:-127.0.0.1}" \
        --port "${CROWDRANK_WEB_PORT:-8000}" \
        --processes "${CROWDRANK_WEB_PROCESSES:-$((cores < 6 ? cores : 6))}"
    ;;
worker)
    require_services
    # With mingle, gossip or heartbeats, a worker can stop reading its queue after Redis restarts.
    exec nice -n 5 celery --quiet -A crowdrank.site worker --hostname "worker-${2:-1}@%h" \
        --concurrency 1 --without-mingle --without-gossip --without-heartbeat
    ;;
beat)
    require_services
    exec celery --quiet -A crowdrank.site beat
    ;;
all)
    load "${2:-}"
    export CROWDRANK_PRODUCTION=true
    require_services
    crowdrank manage -- check --deploy --fail-level WARNING >/dev/null
    supervise
    ;;
*)
    fail "give one of web, worker, beat, or all ENV_FILE"
    ;;
esac
