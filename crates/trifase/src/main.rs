//! The `trifase` command.

/// A case is many small pieces, which this allocator hands out faster than the system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    trifase::run_command(std::env::args_os()).into()
}
