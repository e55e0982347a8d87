# What the submit scripts share.

# Prints the new job's number.
submit() { sbatch --parsable --open-mode=append "$@" | cut -d';' -f1; }

# Puts the sbatch options that suit every job, such as the account, partition and time limit, into
# the array `shared`. Those that size, place or name the array's tasks are left out.
find_shared_options() {
    local word keep=true
    shared=()
    for word in "$@"; do
        case $word in
            --array* | --cpus-per-* | --ntasks* | --nodes* | --mincpus* | --mem* | --tmp* | --exclusive* | \
                --gres* | --gpu* | --tres-* | --sockets-* | --cores-* | --threads-* | --nodelist* | \
                --job-name* | --output* | --error* | --signal* | --wait | -[acnNGBwJoeW]*)
                keep=false ;;
            -*) keep=true ;;
            # Any other word is the value of the option before it.
        esac
        if $keep; then shared+=("$word"); fi
    done
}

# Takes the name and the value of a script's count, which an option can take the place of by mistake.
require_count() {
    [[ $2 =~ ^[1-9][0-9]*$ ]] || { echo "$0: $1 must be a number from 1, not \`$2\`" >&2; exit 2; }
}

# Cancels a job that is of no use without the one that Slurm has just refused.
withdraw() {
    scancel "$1"
    echo "$0: a job was refused, so job $1 is cancelled too" >&2
    exit 1
}
