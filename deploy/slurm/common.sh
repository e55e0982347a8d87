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
