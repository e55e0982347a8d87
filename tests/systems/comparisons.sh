#!/usr/bin/env bash
# Holds another system's build to the results of this machine's, which is $native.
# Each function takes the command that runs the other build, and works in the current folder.
# shellcheck disable=SC2154

# The last column is a run's time, which is all that may differ between machines.
runs_in() {
    "$native" runs --db "$1" --format csv | sed 's/,[^,]*$//'
}

# The other build runs the demo by itself, and then as a worker of this machine's coordinator.
compare_sweeps() {
    "$native" run demo --runs 20 --db own.db --quiet >/dev/null
    "$@" run demo --runs 20 --db other.db --quiet >/dev/null
    timeout 600 "$native" coordinator demo --runs 20 --db served.db \
        --listen 127.0.0.1:0 --access farm.access --quiet >/dev/null &
    local coordinator=$!
    "$@" worker --access farm.access --threads 1
    wait "$coordinator"
    runs_in own.db >own.csv
    [[ $(wc -l <own.csv) -gt 20 ]]
    runs_in other.db | diff own.csv -
    runs_in served.db | diff own.csv -
}

# A budget of moves gives the same timetable anywhere.
compare_timetables() {
    "$@" template office.xlsx
    "$@" solve office.xlsx --set moves=200000 --threads 1 --out other.csv --out other.xlsx --out other.html >/dev/null
    "$native" solve office.xlsx --set moves=200000 --threads 1 --out own-timetable.csv --quiet >/dev/null
    diff own-timetable.csv other.csv
    "$native" check office.xlsx other.xlsx --quiet >/dev/null
}
