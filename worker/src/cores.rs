//! How many threads this process may keep busy.

/// The largest pool.
pub const MAX_THREADS: usize = 4096;

/// The least of the CPU affinity mask, the cgroup's quota and Slurm's allocation. Slurm counts
/// separately because a cluster need not enforce it.
pub fn available_threads() -> usize {
    let system = std::thread::available_parallelism().map_or(1, usize::from);
    let slurm = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"]
        .iter()
        .find_map(|name| std::env::var(name).ok()?.parse().ok());
    system.min(slurm.unwrap_or(system)).clamp(1, MAX_THREADS)
}
