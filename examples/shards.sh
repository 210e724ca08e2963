#!/usr/bin/env bash
# Runs the example `shards` as a Slurm job array, and joins the parts into FOLDER/all.csv.
#
#   cargo build --release --example shards
#   examples/shards.sh submit FOLDER 16       # every part, and then the join
#   examples/shards.sh submit FOLDER 16 3,7   # only these parts, and then the join
#   examples/shards.sh part FOLDER 16 3       # one part, here and now
#   examples/shards.sh join FOLDER 16
#
# Set PROGRAM for a program of your own that takes `index/count` and prints its rows. Slurm's own
# variables, such as SBATCH_PARTITION and SBATCH_TIMELIMIT, set the rest.
set -euo pipefail

fail() {
    echo "$*" >&2
    exit 1
}

[[ $# -ge 3 && $3 =~ ^[1-9][0-9]*$ ]] || fail "usage: $0 submit|part|join FOLDER COUNT [PARTS]"
mkdir -p "$2"
folder=$(cd "$2" && pwd)
count=$3
# Slurm runs a copy of this script, so `submit` passes on where the original is.
export SHARDS_SCRIPT=${SHARDS_SCRIPT:-$(cd "$(dirname "$0")" && pwd)/$(basename "$0")}
export PROGRAM=${PROGRAM:-$(dirname "$SHARDS_SCRIPT")/../target/release/examples/shards}

file_of() {
    echo "$folder/part-$1-of-$count.csv"
}

submit() {
    command -v "$PROGRAM" >/dev/null || fail "there is no program $PROGRAM; build it first"
    local array
    array=$(sbatch --parsable --export=ALL --job-name=shards --array="${1:-0-$((count - 1))}" \
        --output="$folder/part-%a-of-$count.log" "$SHARDS_SCRIPT" part "$folder" "$count")
    # After any end, so that the join tells of the parts that failed.
    sbatch --export=ALL --job-name=join --dependency="afterany:${array%%;*}" \
        --output="$folder/join.log" "$SHARDS_SCRIPT" join "$folder" "$count"
}

# The checksum is written last, so a part that was stopped has none.
part() {
    local index=${1:-${SLURM_ARRAY_TASK_ID:?give the number of a part}} file
    file=$(file_of "$index")
    rm -f "$file.sum"
    "$PROGRAM" "$index/$count" >"$file"
    cksum <"$file" >"$file.sum"
}

join_parts() {
    local index file files=() faulty=
    rm -f "$folder/all.csv"
    for ((index = 0; index < count; index++)); do
        file=$(file_of "$index")
        files+=("$file")
        if [[ ! -f $file ]]; then
            echo "part $index is missing" >&2
        elif [[ ! -f $file.sum || $(cksum <"$file") != "$(<"$file.sum")" ]]; then
            echo "part $index is cut off or changed" >&2
        else
            continue
        fi
        faulty+=${faulty:+,}$index
    done
    [[ -z $faulty ]] || fail "rerun with: $(printf '%q ' "$SHARDS_SCRIPT" submit "$folder")$count $faulty"
    for file in "${files[@]}"; do cat "$file"; done >"$folder/all.csv.draft"
    mv "$folder/all.csv.draft" "$folder/all.csv"
    echo "wrote $folder/all.csv"
}

case $1 in
submit | part) "$1" "${4:-}" ;;
join) join_parts ;;
*) fail "there is no step '$1'; use submit, part or join" ;;
esac
